// TypeScript declares WebAssembly only along with the DOM. This is the part that we use.
declare namespace WebAssembly {
  function validate(bytes: Uint8Array): boolean;
  const Module: new (bytes: Uint8Array) => object;
  const Memory: new (limits: { initial: number; maximum: number; shared: true }) => { buffer: SharedArrayBuffer };
  const Instance: new (module: object, imports: object) => { exports: unknown };
}
