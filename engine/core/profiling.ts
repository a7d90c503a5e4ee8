/** The wall-clock time of a step, by phase. */
export interface StepProfile {
  /** Milliseconds per step, by phase. */
  readonly phases: Readonly<Record<string, number>>;
  /** How the phases were timed, in words. */
  readonly method: string;
  /** Other counters of the back end, by name. */
  readonly counts?: Readonly<Record<string, number>>;
}

/** The methods to time: each entry has a phase's name, an object, and the names of its methods in that phase. */
export type ProfiledMethods = readonly (readonly [phase: string, owner: object | undefined, ...methods: string[]])[];

/** Replaces an object's method by a wrapper, and returns a function that restores it. */
export function wrapMethod(
  owner: object,
  name: string,
  around: (call: () => unknown, values: unknown[]) => unknown,
): () => void {
  const object = owner as Record<string, (...values: unknown[]) => unknown>;
  const [original, isOwn] = [object[name], Object.hasOwn(object, name)];
  object[name] = (...values) => around(() => original.apply(object, values), values);
  return () => {
    if (isOwn) object[name] = original;
    else delete object[name];
  };
}

/**
 * Times the methods while `advance` takes some steps. Times are exclusive: they leave out the timed methods that a
 * method calls. The wrappers are removed afterwards, so ordinary steps pay nothing.
 */
export async function profileOf(
  phases: ProfiledMethods,
  steps: number,
  advance: () => Promise<void>,
): Promise<StepProfile> {
  const times: Record<string, number> = {};
  let [current, since] = ['other', performance.now()];
  const enter = (phase: string): string => {
    const [before, now] = [current, performance.now()];
    times[before] = (times[before] ?? 0) + (now - since) / steps;
    [current, since] = [phase, now];
    return before;
  };
  const restorers = phases.flatMap(([phase, owner, ...methods]) =>
    (owner ? methods : []).map((name) =>
      wrapMethod(owner as object, name, (call) => {
        const before = enter(phase);
        const result = call();
        enter(before);
        return result;
      }),
    ),
  );
  try {
    await advance();
  } finally {
    for (const unwrap of restorers) unwrap();
  }
  enter('other');
  return { phases: times, method: 'the clock of the first thread' };
}
