/**
 * The kernels check nothing: a count that is too large overwrites the next array, and NaN becomes address 0. So every
 * block checks what it passes to them, once a call.
 */

export function checkBounds(name: string, value: number, min: number, max: number): void {
  if (!(value >= min && value <= max)) throw new RangeError(`${name} must be from ${min} to ${max}; got ${value}`);
}

export function checkInteger(name: string, value: number, min: number, max: number): void {
  if (!(Number.isInteger(value) && value >= min && value <= max))
    throw new RangeError(`${name} must be a whole number from ${min} to ${max}; got ${value}`);
}

export function checkPositive(name: string, value: number): void {
  if (!(value > 0 && value < Infinity)) throw new RangeError(`${name} must be finite and above 0; got ${value}`);
}
