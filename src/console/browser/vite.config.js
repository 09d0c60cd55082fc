// Relative URLs let a proxy serve the console under any path. Nothing is inlined, as its security policy forbids that.
export default { base: "./", build: { assetsInlineLimit: 0, modulePreload: false } };
