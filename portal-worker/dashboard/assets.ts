import uplotScript from "uplot/dist/uPlot.iife.min.js" with { type: "text" };
import uplotStyle from "uplot/dist/uPlot.min.css" with { type: "text" };
import { Assets } from "../../shared/ui/assets.ts";
import charts from "./browser/charts.js" with { type: "text" };
import copy from "./browser/copy.js" with { type: "text" };
import style from "./browser/dashboard.css" with { type: "text" };

export const dashboardAssets = new Assets([uplotStyle, style], {
  "uplot.iife.js": uplotScript,
  "charts.js": charts,
  "copy.js": copy,
});
