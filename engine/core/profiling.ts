/** Where the time of a step goes. */
export interface StepProfile {
  /** Milliseconds a step, by phase. */
  readonly phases: Readonly<Record<string, number>>;
  /** How they were timed. */
  readonly method: string;
  /** What else can be counted, by name. */
  readonly counts?: Readonly<Record<string, number>>;
}

/** Some methods of an object, by the phase that they belong to. */
export type Phases = readonly (readonly [phase: string, owner: object | undefined, ...methods: string[]])[];

/** Puts something around an object's method, and returns the way back. */
export function wrap(
  owner: object,
  name: string,
  around: (call: () => unknown, values: unknown[]) => unknown,
): () => void {
  const object = owner as Record<string, (...values: unknown[]) => unknown>;
  const [plain, isOwn] = [object[name], Object.hasOwn(object, name)];
  object[name] = (...values) => around(() => plain.apply(object, values), values);
  return () => {
    if (isOwn) object[name] = plain;
    else delete object[name];
  };
}

/**
 * Times the methods while `advance` takes some steps. A method's time leaves out that of the timed methods that it
 * calls. They are wrapped only meanwhile, so ordinary steps pay nothing.
 */
export async function profileOf(phases: Phases, steps: number, advance: () => Promise<void>): Promise<StepProfile> {
  const times: Record<string, number> = {};
  let [current, since] = ['other', performance.now()];
  const enter = (phase: string): string => {
    const [before, now] = [current, performance.now()];
    times[before] = (times[before] ?? 0) + (now - since) / steps;
    [current, since] = [phase, now];
    return before;
  };
  const wrapped = phases.flatMap(([phase, owner, ...methods]) =>
    (owner ? methods : []).map((name) =>
      wrap(owner as object, name, (call) => {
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
    for (const unwrap of wrapped) unwrap();
  }
  enter('other');
  return { phases: times, method: 'the clock of the first thread' };
}
