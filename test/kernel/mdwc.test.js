import assert from 'node:assert/strict';
import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { evaluate, load, potential } from 'holonom';
import { readJob } from '#dist/dsl/compat/mdwc/job.js';
import { runJob } from '#dist/dsl/compat/mdwc/run.js';
import { compile } from '#dist/dsl/simulation/compile.js';
import { folderWith, holonom } from '../support/command.js';
import {
  assertNear,
  assertSixKindsSatisfied,
  BOHR,
  BOLTZMANN,
  framesIn,
  HARTREE,
  mdFile,
  SILICON_SW,
  SIX_KINDS,
  siliconFiles,
  tableIn,
  textIn,
  volumeOf,
} from '../support/mdwc.js';
import { warningsOf } from '../support/warnings.js';

const folderFor = (changes, name) => folderWith({ ...siliconFiles(changes, name), 'Si.sw': SILICON_SW });
const command = (cwd, ...flags) => holonom(['mdwc', '-name', 'si', '--potential', 'Si.sw', ...flags], { cwd });
const jobIn = (folder, fixedCell = false) =>
  readJob({ name: join(folder, 'si'), potential: join(folder, 'Si.sw'), fixedCell, seed: 1 });
/** The command's work, without the cost of a process. */
const runIn = (folder, { continued = false, fixedCell } = {}) =>
  warningsOf(async () => runJob(await jobIn(folder, fixedCell), continued, () => {}));
const PLATEAUS = { temp_cons: undefined, temp_plat: '300, 900,', temp_step: '5, 7,' };
/** In kcal/mol. */
const HARTREE_KCAL = 627.5094740631;

describe('holonom mdwc @long', () => {
  it('refuses a target that is meant for a far image, and notes what its input adds', async () => {
    const folder = folderFor({});
    const { positions } = await load(join(folder, 'si.in'));
    const far = Math.hypot(...[0, 1, 2].map((k) => positions[21 + k] - positions[k])) / BOHR;
    const constrained = folderFor({ number_bond_constrains: 1, bond_constrains: '1 8', bond_distance: far });
    await assert.rejects(jobIn(constrained), /target of bond 1 8 fits its atoms as they are written/);
    appendFileSync(join(folder, 'si.in'), 'natfixz 1 iatfixz 1\n');
    const { code, stderr } = await command(folder);
    assert.equal(code, 0, stderr);
    assert.match(stderr, /The atoms of iatfix in si.in are fixed too/);
  });

  describe('with all six kinds of constraint', () => {
    let folder;
    let outcome;
    before(async () => {
      folder = folderFor({ ...SIX_KINDS, correct_spteps: 8, dt: 1, md_steps: 2, abinit_steps: 10 });
      outcome = await command(folder);
      assert.equal(outcome.code, 0, outcome.stderr);
    });

    it('satisfies them at every step, including the bond across the boundary', () => {
      const frames = framesIn(folder, 'si_trajectory.extxyz');
      assert.equal(frames.length, 20);
      for (const frame of frames) assertSixKindsSatisfied(frame, SIX_KINDS);
      assert.ok(Math.abs(frames[19].cell[0][0] - frames[0].cell[0][0]) > 1e-4);
      assert.ok(Math.abs(frames[19].positions[6][2] - frames[0].positions[6][2]) > 1e-3);
    });

    it("writes mdwc's files", () => {
      assert.match(
        textIn(folder, 'pressure_volume.mdout'),
        /^md_step +abinit_step +total_step +time\(fs\) +pressure\(hartree\/Bohr\^3\) +volume\(Bohr\^3\)\n/,
      );
      const rows = tableIn(folder, 'pressure_volume.mdout');
      assert.deepEqual(
        rows.map((row) => row.toSpliced(4, 1)),
        Array.from({ length: 20 }, (_, k) => [(k % 2) + 1, (k >> 1) + 1, k + 1, k, 1085]),
      );
      const report = textIn(folder, 'si9/si9.mdout');
      assert.match(report, /^1 +6 +4\.480000$/m);
      assert.match(report, /^5 +3 +4 +-0\.320000$/m);
      assert.equal(Number(/^1 +(\S+E\S+)$/m.exec(report)[1]), rows[19][4]);
      assert.ok(existsSync(join(folder, 'si0/si0.mdout')) && !existsSync(join(folder, 'si10')));
      assert.match(textIn(folder, 'si_plots.html'), /cosine of angle 5 3 4/);
    });

    it('says what has no effect, and what reusing forces costs', () => {
      assert.match(outcome.stderr, /si\.md, line \d+: correct_spteps has no effect/);
      assert.match(outcome.stderr, /md_steps 2 reuses each set of forces for 2 fs/);
    });
  });

  it('reports the kinetic plus virial pressure, and takes dt in femtoseconds, under -NVT', async () => {
    const folder = folderFor({ volume_constrain: 1, volume_value: 900, dt: 0.1 });
    const { code, stderr } = await command(folder, '-NVT', 'True', '-np', '2');
    assert.equal(code, 0, stderr);
    assert.match(stderr, /-np have no effect.*volume_constrain has no effect under -NVT/s);
    const [before, , after] = framesIn(folder, 'si_trajectory.extxyz');
    const middle = await load(join(folder, 'si_trajectory.extxyz'), { frame: 1 });
    const velocities = after.positions.flat().map((x, i) => (x - before.positions.flat()[i]) / 0.2 / BOHR);
    const twiceKinetic = velocities.reduce((sum, v) => sum + (middle.masses[0] * v * v) / HARTREE, 0);
    assertNear(twiceKinetic / (21 * BOLTZMANN), 350, 0.1);
    const { virial } = await evaluate(middle.with(potential(join(folder, 'Si.sw'))), { precision: 'double' });
    const expected = (twiceKinetic + (virial[0] + virial[4] + virial[8]) / HARTREE_KCAL) / (3 * 10.25 ** 3);
    assertNear(tableIn(folder, 'pressure_volume.mdout')[1].slice(4), [expected, 10.25 ** 3], 1e-9);
  });

  it('expands the cell under a negative pressure, as fast as bmass says', async () => {
    const volumes = [];
    for (const Pressure of ['0', '-1e-4']) {
      const folder = folderFor({ Pressure, dt: 0.1, abinit_steps: 2 });
      await runIn(folder);
      volumes.push(volumeOf(framesIn(folder, 'si_trajectory.extxyz')[1].cell));
    }
    // Parrinello and Rahman: each length gains ½·t²·|P|·L²/bmass.
    assertNear(Math.log(volumes[1] / volumes[0]) / ((1.5 * 0.1 ** 2 * 1e-4 * HARTREE * 10.25) / 25), 1, 1e-3);
  });

  it('gives the first thermostat of the Nosé–Hoover chain the mass Qmass', async () => {
    for (const [changes, degreesOfFreedom] of [
      [{}, 21],
      [SIX_KINDS, 24 - 4 + 3],
    ]) {
      const { system, declarations } = await jobIn(folderFor(changes));
      const { tau } = compile(system, declarations).plan.thermostat;
      assertNear(degreesOfFreedom * BOLTZMANN * 350 * HARTREE * tau ** 2, 60, 1e-3);
    }
  });

  for (const md_steps of [1, 3]) {
    it(`continues a run with md_steps ${md_steps} to bitwise identical results, and runs again in the same folder`, async () => {
      const settings = { ...SIX_KINDS, ...PLATEAUS, md_steps, abinit_steps: 12 / md_steps };
      const folder = folderFor({ ...settings, abinit_steps: 6 / md_steps });
      const outputs = () =>
        ['pressure_volume.mdout', 'si_trajectory.extxyz', 'si_series.csv', 'si3/si3.mdout'].map((name) =>
          textIn(folder, name),
        );
      await runIn(folder);
      appendFileSync(join(folder, 'si_trajectory.extxyz'), '8\nhalf a frame');
      writeFileSync(join(folder, 'si.md'), mdFile(settings));
      await runIn(folder, { continued: true });
      const continued = outputs();
      await runIn(folder);
      assert.deepEqual(continued, outputs());
    });

    it(`prints a script that gives the same run with md_steps ${md_steps} @long`, async () => {
      const name = `it's "a" \`b\` $c`;
      const temperature = md_steps === 1 ? PLATEAUS : { temp_cons: undefined, temp_line: '300, 600' };
      const cwd = folderFor(
        { ...SIX_KINDS, ...temperature, Pressure: '-2e-5', md_steps, abinit_steps: 12 / md_steps },
        name,
      );
      const { stdout } = await holonom(['mdwc', '-name', name, '--potential', 'Si.sw', '--print-script'], { cwd });
      assert.ok(!existsSync(join(cwd, 'pressure_volume.mdout')));
      writeFileSync(join(cwd, 'same.ts'), stdout);
      const { code, stderr } = await holonom(['run', 'same.ts'], { cwd });
      assert.equal(code, 0, stderr);
      await runJob(
        await readJob({ name: join(cwd, name), potential: join(cwd, 'Si.sw'), fixedCell: false, seed: 1 }),
        false,
        () => {},
      );
      const temperatures = (file) => {
        const column = textIn(cwd, file).split(',').indexOf('temperature (K)');
        return tableIn(cwd, file).map((row) => row[column]);
      };
      assert.equal(temperatures(`${name}_script.csv`).length, 12);
      assertNear(temperatures(`${name}_script.csv`), temperatures(`${name}_series.csv`), 1e-9);
    });
  }

  it('reuses the forces for md_steps steps', async () => {
    const folder = folderFor({ Qmass: '1e30', md_steps: 4, abinit_steps: 3 });
    await runIn(folder, { fixedCell: true });
    const x = framesIn(folder, 'si_trajectory.extxyz').map(({ positions }) => positions[0][0]);
    const kick = (step) => x[step + 1] - 2 * x[step] + x[step - 1];
    assertNear([5, 6, 7].map(kick), Array(3).fill(kick(4)), 1e-12);
    assert.ok(Math.abs(kick(8) - kick(7)) > 1e-6);
  });

  it('refuses to continue what has changed or is damaged', async () => {
    const folder = folderFor();
    const refused = (message) => assert.rejects(runIn(folder, { continued: true }), message);
    await refused(/Cannot continue: .*no such file/);
    await runIn(folder);
    const state = textIn(folder, 'si_state.json');
    for (const [name, text, message] of [
      ['si_series.csv', 'time\n', /si_series\.csv is missing, or is not as the run left it/],
      ['si.md', mdFile({ dt: 1 }), /dt changed since/],
      ['si_state.json', state.replace('"step":2', '"step":1'), /is damaged/],
      ['si_state.json', state.replace('"version":1', '"version":2'), /has version 2/],
      ['si_state.json', state.slice(0, 99), /is damaged/],
    ]) {
      writeFileSync(join(folder, name), text);
      await refused(message);
    }
  });

  it('names contradictory constraints as the file does, and does not hang', async () => {
    const folder = folderFor({ number_bond_constrains: 2, bond_constrains: '2 5, 5 2', bond_distance: '4.4, 4.6' });
    const { code, stderr } = await command(folder);
    assert.equal(code, 1);
    assert.match(stderr, /^holonom: si\.md: bond 5 2 cannot be 4\.6 bohr: with bond 2 5 = 4\.4 bohr/);
  });

  it('refuses flags that make no sense', async () => {
    const cwd = folderFor();
    const cases = [
      [[], /required option '-name <NAME>'/],
      [['-name', 'si', '-NVT', 'maybe'], /'-NVT <True\|False>'.*Write True or False/],
      [['-name', 'si', '-mpirum', 'True'], /needs the number of processes/],
    ];
    for (const [flags, message] of cases) {
      const { code, stderr } = await holonom(['mdwc', ...flags], { cwd });
      assert.equal(code, 1);
      assert.match(stderr, message);
    }
  });
});
