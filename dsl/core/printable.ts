import { DISPLAY, type Displayable, type MimeBundle } from './host.js';

/** The key of the method by which an object shows itself in Node's `console.log`. */
const INSPECT = Symbol.for('nodejs.util.inspect.custom');

// The two methods with symbols for names are kept out of the declarations, since tslab's completion fails on them.
const DisplayHooks: abstract new () => object = class {
  [DISPLAY](this: Printable): MimeBundle {
    return { ...this.pictures(), 'text/plain': this.toString() };
  }

  [INSPECT](): string {
    return this.toString();
  }
};

/** A result that shows as its `toString` in a terminal, and as HTML, a plot or an image in a notebook. */
export abstract class Printable extends DisplayHooks {
  abstract override toString(): string;

  /** Its representations other than plain text, by MIME type. */
  protected abstract pictures(): MimeBundle;
}

/** All the representations of a result, so that another result can display itself as this one. */
export function mimeBundleOf(result: Printable): MimeBundle {
  return (result as Printable & Displayable)[DISPLAY]();
}
