import { inspect } from 'node:util';
import { type Bundle, DISPLAY, type Displayable } from './host.js';

// The two methods with symbols for names are kept out of the declarations, since tslab's completion fails on them.
const Hooks: abstract new () => object = class {
  [DISPLAY](this: Printable): Bundle {
    return { ...this.pictures(), 'text/plain': this.toString() };
  }

  [inspect.custom](): string {
    return this.toString();
  }
};

/** A result that shows as its `toString` in a terminal, and as its `pictures` in a notebook. */
export abstract class Printable extends Hooks {
  abstract override toString(): string;

  /** Its forms other than plain text, by MIME type. */
  protected abstract pictures(): Bundle;
}

/** The forms of one result, for another that shows itself as that. */
export function mimeBundleOf(result: Printable): Bundle {
  return (result as Printable & Displayable)[DISPLAY]();
}
