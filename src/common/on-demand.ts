import { createRequire } from "node:module";

/** A package that is loaded when it is first used, since most runs never need it and every run would pay for it. */
export function onDemand<Package>(name: string): () => Package {
  let loaded: Package | undefined;
  return () => (loaded ??= createRequire(import.meta.url)(name) as Package);
}
