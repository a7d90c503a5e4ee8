import { withHost } from '#dist/dsl/core/host.js';

/** The result of some asynchronous work, and the warnings that it gave. */
export function warningsOf(work) {
  const warnings = [];
  const host = {
    warn: (message) => warnings.push(message),
    offer() {},
    progressBar: () => ({ update() {}, close() {} }),
  };
  return withHost(host, work).then((result) => ({ result, warnings }));
}
