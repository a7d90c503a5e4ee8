/** External programs need an operating system, so engine/io/programs is loaded only when one is used. */
import type { ExternalSource } from '../../forces/external/source.js';

/** A source whose module is still loading. Calls reach it in the order in which they were made. */
export function lazySource(loading: Promise<ExternalSource>): ExternalSource {
  let source: ExternalSource | undefined;
  const ready = loading.then((loaded) => {
    source = loaded;
    return loaded;
  });
  // A failure to load is reported by `evaluate`.
  const ignore = (): void => {};
  ready.catch(ignore);
  return {
    evaluate: (configuration, signal) =>
      source?.evaluate(configuration, signal) ?? ready.then((loaded) => loaded.evaluate(configuration, signal)),
    close() {
      if (source) source.close();
      else ready.then((loaded) => loaded.close(), ignore);
    },
  };
}
