import { parseArgs } from "node:util";

/** Reads `--name value` options. One whose default is a list may be repeated, and must be one of that list. */
export function readOptions(defaults) {
  const options = Object.fromEntries(Object.keys(defaults).map((name) => [name, { type: "string", multiple: true }]));
  try {
    const given = Object.entries(parseArgs({ options }).values).map(([name, values]) => {
      const choices = Array.isArray(defaults[name]) ? defaults[name] : undefined;
      if (values.every((value) => choices?.includes(value) ?? Number(value) > 0))
        return [name, choices ? values : Number(values.at(-1))];
      throw new Error(`--${name} must be ${choices ? `one of ${choices.join(", ")}` : "a positive number"}`);
    });
    return { ...defaults, ...Object.fromEntries(given) };
  } catch (error) {
    console.error(
      `${error.message}\noptions: ${Object.keys(defaults)
        .map((name) => `--${name}`)
        .join(" ")}`,
    );
    process.exit(2);
  }
}
