// The command on ABINIT itself.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folderWith, holonom } from '../support/command.js';
import {
  assertNear,
  assertSixKindsSatisfied,
  framesIn,
  mdFile,
  SIX_KINDS,
  siliconFiles,
  tableIn,
  textIn,
} from '../support/mdwc.js';

const SAMPLE = fileURLToPath(new URL('../../../shared/mdwc-sample', import.meta.url));

describe('holonom mdwc on ABINIT', () => {
  it('satisfies all six kinds of constraint', async () => {
    const files = existsSync(SAMPLE)
      ? Object.fromEntries(readdirSync(SAMPLE).map((name) => [name, readFileSync(join(SAMPLE, name), 'utf8')]))
      : siliconFiles(SIX_KINDS, 'si8');
    const keywords = Object.fromEntries(
      Array.from(files['si8.md'].matchAll(/^(\w+) +([^#\n]*)/gm), (match) => match.slice(1)),
    );
    const cwd = folderWith(files);
    const { code, stderr } = await holonom(['mdwc', '-name', 'si8'], { cwd });
    assert.equal(code, 0, stderr);
    const frames = framesIn(cwd, 'si8_trajectory.extxyz');
    assert.equal(frames.length, Number(keywords.abinit_steps));
    for (const frame of frames) assertSixKindsSatisfied(frame, keywords);
    assert.notDeepEqual(frames[0].cell, frames[1].cell);
    assert.ok(existsSync(join(cwd, `si8${frames.length - 1}`)) && !existsSync(join(cwd, `si8${frames.length}`)));
  });

  it("reports ABINIT's energy and pressure, and continues after a failed SCF", async () => {
    const settings = { temp_cons: 1e-6, Qmass: 1, md_steps: 2 };
    const cwd = folderWith(siliconFiles({ ...settings, abinit_steps: 1 }));
    const command = (...flags) => holonom(['mdwc', '-name', 'si', ...flags], { cwd });
    assert.equal((await command()).code, 0);
    const results = textIn(cwd, 'si0/run0.abo').split('!ResultsGS')[1];
    const [, pressure, , , energy] = tableIn(cwd, 'si_series.csv')[0];
    assertNear(energy, Number(/etotal *: *(\S+)/.exec(results)[1]), 1e-7);
    assertNear(pressure * 29421.0157, Number(/pressure_GPa: *(\S+)/.exec(results)[1]), 2e-3);

    const input = textIn(cwd, 'si.in');
    writeFileSync(join(cwd, 'si.md'), mdFile({ ...settings, abinit_steps: 2 }));
    writeFileSync(join(cwd, 'si.in'), `${input}nstep 1\n`);
    rmSync(join(cwd, 'si0'), { recursive: true });
    const failed = await command('--continue');
    assert.equal(failed.code, 1);
    assert.match(failed.stderr, /SCF.*The output has 2 of 4 steps.*--continue/s);

    writeFileSync(join(cwd, 'si.in'), input);
    const { code, stderr } = await command('--continue');
    assert.equal(code, 0, stderr);
    assert.deepEqual(
      tableIn(cwd, 'pressure_volume.mdout').map((row) => row[2]),
      [1, 2, 3, 4],
    );
    assert.ok(existsSync(join(cwd, 'si1/run1.abo')) && !existsSync(join(cwd, 'si0/run0.abo')));
  });
});
