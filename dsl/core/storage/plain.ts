/** The DSL's objects as trees of plain data, which can be stored or posted to a worker, and back. */
import { HolonomError } from '../../../engine/errors.js';

// biome-ignore lint/suspicious/noExplicitAny: each class takes back the fields that it gave
type Fields = any;

interface StorableClass<T extends object> {
  readonly type: abstract new (...parts: never[]) => T;
  /** By default, the object's own enumerable fields. */
  fields?(value: T): object;
  make(fields: Fields): T;
}

const CLASSES: Record<string, StorableClass<object>> = {};

/**
 * Says how the objects of a class are stored. Each class calls this beside its declaration, since most lie in layers
 * above this one. The name and the fields are part of the file format.
 */
export function storable<T extends object>(name: string, description: StorableClass<T>): void {
  CLASSES[name] = description;
}

storable('URL', { type: URL, fields: ({ href }) => ({ href }), make: ({ href }) => new URL(href) });

const unfit = (what: string): HolonomError =>
  new HolonomError(`${what} cannot be stored or sent elsewhere. Give plain data.`);

type Visit = (value: unknown) => unknown;

/** A copy of a tree in which `convert` has made each object. What was shared stays shared, and typed arrays are not copied. */
function mapped(root: unknown, convert: (object: object, members: (fields: object) => object) => object): unknown {
  const seen = new Map<object, unknown>();
  const members = (fields: object): object =>
    Object.fromEntries(Object.entries(fields).map(([key, member]) => [key, visit(member)]));
  const copy = (value: object): unknown => {
    if (Array.isArray(value)) return value.map(visit);
    if (value instanceof Map) return new Map(Array.from(value, ([key, member]) => [key, visit(member)]));
    return convert(value, members);
  };
  const visit: Visit = (value) => {
    if (['function', 'bigint', 'symbol'].includes(typeof value))
      throw unfit(`The ${typeof value} ${Object(value).name ?? String(value)}`);
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
    if (!seen.has(value)) seen.set(value, undefined).set(value, copy(value));
    if (seen.get(value)) return seen.get(value);
    throw unfit('An object that contains itself');
  };
  return visit(root);
}

export function flatten(value: unknown): unknown {
  return mapped(value, (object, members) => {
    const [name, known] = Object.entries(CLASSES).find(([, { type }]) => object instanceof type) ?? [];
    if (known) return { $class: name, ...members(known.fields?.(object) ?? object) };
    // The members of any other class need not be all that it holds.
    if (Object.getPrototypeOf(Object.getPrototypeOf(object) ?? Object.prototype))
      throw unfit(`This ${object.constructor.name}`);
    return members(object);
  });
}

export function revive<T>(plain: unknown): T {
  return mapped(plain, (object, members) => {
    const { $class: name, ...fields } = members(object) as { $class?: string };
    if (name === undefined) return fields;
    if (Object.hasOwn(CLASSES, name)) return CLASSES[name].make(fields);
    throw new HolonomError(`This holonom knows no ${name}. Upgrade it.`);
  }) as T;
}
