/**
 * A deep copy of plain objects, arrays and typed arrays. Functions and instances of classes are shared. What is reached
 * twice, as the parts of a formula are, is copied once.
 */
export function deepCopy<T>(original: T): T {
  const copies = new Map<object, unknown>();
  const copy = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    if (copies.has(value)) return copies.get(value);
    if (ArrayBuffer.isView(value) && 'slice' in value) return (value as Uint8Array).slice();
    // A plain object is known by the length of its prototype chain, since a notebook's cell has an Object.prototype of its own.
    const isPlain = !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value);
    if (!isPlain && !Array.isArray(value)) return value;
    const result = (isPlain ? {} : []) as Record<string, unknown>;
    copies.set(value, result);
    for (const [key, entry] of Object.entries(value)) result[key] = copy(entry);
    return result;
  };
  return copy(original) as T;
}
