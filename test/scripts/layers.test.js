import assert from 'node:assert/strict';
import { findViolations } from '../../scripts/layers.js';

const SUBPATH_IMPORTS = { '#platform': { node: './dist/engine/platform/node/index.js' } };
const check = (files, exceptions = []) => findViolations(new Map(Object.entries(files)), SUBPATH_IMPORTS, exceptions);

const REFUSED = {
  'an upward import': [
    { 'engine/math/a.ts': "import '../../dsl/core/b.js';" },
    /^engine\/math\/a\.ts:1 .*higher layer/,
  ],
  'an upward re-export': [{ 'dsl/core/a.ts': "export * from '../system/b.js';" }, /higher layer/],
  'an upward dynamic import': [{ 'dsl/index.ts': "await import('../kernel/b.js');" }, /higher layer/],
  'an upward import of a type': [{ 'dsl/core/a.ts': "type B = import('../system/b.js').B;" }, /a type .*higher layer/],
  'a folder that is in no layer': [{ 'engine/new/a.ts': '' }, /in no layer/],
  'a cycle between files': [
    { 'dsl/core/a.ts': "import './b.js';", 'dsl/core/b.ts': "const load = () => import('./a.js');" },
    /cycle: dsl\/core\/a\.ts → dsl\/core\/b\.ts → dsl\/core\/a\.ts/,
  ],
  'a cycle between folders of one layer': [
    { 'engine/core/x/a.ts': "import '../../math/b.js';", 'engine/math/y/c.ts': "import '../../core/d.js';" },
    /cycle: engine\/core → engine\/math → engine\/core/,
  ],
  'a cycle between a folder and its child': [
    { 'dsl/core/a.ts': "import './x/b.js';", 'dsl/core/x/c.ts': "import '../d.js';" },
    /cycle: dsl\/core → dsl\/core\/x → dsl\/core/,
  ],
  'a cycle through a package condition': [
    { 'engine/platform/index.ts': "import '#platform';", 'engine/platform/node/a.ts': "import '../b.js';" },
    /cycle: engine\/platform → engine\/platform\/node/,
  ],
  "one of Node's modules": [{ 'engine/io/a.ts': "import 'node:fs';" }, /uses node:fs/],
  "one of Node's modules without its prefix": [{ 'dsl/sweep/a.ts': "await import('fs');" }, /uses fs/],
  "one of Node's globals": [{ 'dsl/core/a.ts': 'const { env } = process;' }, /uses process/],
  'a static import that leads to Node': [
    {
      'dsl/index.ts': "export * from './compat/a.js';",
      'dsl/compat/a.ts': "import './b.js';",
      'dsl/compat/b.ts': "import 'node:fs';",
    },
    /^dsl\/index\.ts:1 .*needs an operating system/,
  ],
  "a static import of Node's platform": [
    { 'dsl/core/a.ts': "import '../../engine/platform/node/b.js';", 'engine/platform/node/b.ts': "import 'node:fs';" },
    /needs an operating system/,
  ],
  'a back end that names a force': [
    { 'engine/backends/cpu/a.ts': "import '../../forces/eam/b.js';" },
    /no force by name/,
  ],
  'AssemblyScript that imports TypeScript': [{ 'engine/math/a.as.ts': "import './b';" }, /cannot import each other/],
};

describe('the layer check', () => {
  for (const [name, [files, message]] of Object.entries(REFUSED)) {
    it(`refuses ${name}`, () => {
      const violations = check(files);
      assert.equal(violations.length, 1, violations.join('\n'));
      assert.match(violations[0], message);
    });
  }

  it('allows what the architecture allows', () => {
    const files = {
      'kernel/a.ts': "import 'node:fs'; import '../dsl/compat/b.js';",
      'dsl/index.ts': "import './compat/a.js'; import '../engine/platform/index.js';",
      'dsl/compat/a.ts': "const load = () => import('./b.js');",
      'dsl/compat/b.ts': "import 'node:fs'; import type { A } from './a.js';",
      'dsl/core/a.ts': 'const job = { process: 1 }; job.process;',
      'engine/backends/a.ts': "import '../forces/registry.js'; import '../forces/interface/force.js';",
      'engine/platform/index.ts': "import '#platform';",
      'engine/platform/node/index.ts': "import 'node:fs';",
    };
    assert.deepEqual(check(files), []);
  });

  it('lets a listed import of types point up, but no import of values, and reports an unused exception', () => {
    const exceptions = [['dsl/core', 'dsl/system/b.ts']];
    assert.deepEqual(check({ 'dsl/core/a.ts': "import type { B } from '../system/b.js';" }, exceptions), []);
    assert.match(
      check({ 'dsl/core/a.ts': "import { B } from '../system/b.js';" }, exceptions).join('\n'),
      /higher layer.*\n.*Remove the exception/,
    );
  });
});
