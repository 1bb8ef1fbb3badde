import uplotScript from "uplot/dist/uPlot.iife.min.js" with { type: "bytes" };
import uplotStyle from "uplot/dist/uPlot.min.css" with { type: "bytes" };
import { Assets } from "../../shared/ui/assets.ts";
import charts from "./browser/charts.js" with { type: "bytes" };
import copy from "./browser/copy.js" with { type: "bytes" };
import style from "./browser/dashboard.css" with { type: "bytes" };

export const dashboardAssets = new Assets([uplotStyle, style], {
  "uplot.iife.js": uplotScript,
  "charts.js": charts,
  "copy.js": copy,
});
