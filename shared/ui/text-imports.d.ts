// Files that are imported `with { type: "text" }`, to be served to browsers.
declare module "*.css" {
  const text: string;
  export default text;
}

declare module "*.svg" {
  const text: string;
  export default text;
}

declare module "*.js" {
  const text: string;
  export default text;
}
