import { execFileSync } from 'node:child_process';

/** Runs a Python script with `given` in scope, and returns the `result` that it sets. */
export function python(script, given) {
  const program = `import json, sys, numpy as np\ngiven = json.load(sys.stdin)\n${script}\nprint(json.dumps(result, default=np.ndarray.tolist))`;
  const input = JSON.stringify(given, (_, value) => (ArrayBuffer.isView(value) ? [...value] : value));
  return JSON.parse(
    execFileSync('/usr/bin/python3', ['-c', program], { input, stdio: 'pipe', encoding: 'utf8' })
      .trim()
      .split('\n')
      .at(-1),
  );
}
