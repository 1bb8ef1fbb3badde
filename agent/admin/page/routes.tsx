import type { AdminApi } from "../../apis.ts";
import type { NodeParts } from "../../node-parts.ts";

export function mountHealthPage(_api: AdminApi, _node: NodeParts): void {}
