// Files that are imported `with { type: "bytes" }`, to be served to browsers.
declare module "*.css" {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}

declare module "*.svg" {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}

declare module "*.js" {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}
