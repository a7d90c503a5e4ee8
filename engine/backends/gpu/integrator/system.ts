/** The stages of the system as a whole: the baths, and under a barostat the piston with the cell block. */

import type { Plan } from '../../../core/plan.js';
import { barostatCode } from './barostat.js';
import { BUSSI, NOSE_HOOVER } from './baths.js';
import type { BlockTables } from './block-tables.js';
import { when } from './text.js';

const JOSTLE_PISTON = /* wgsl */ `
fn jostlePiston(block: i32, time: f32) {
  var after: Six;
  for (var k = 0; k < 2; k++) {
    after[k] = jostled(strainRate[k], 1 / settings.pistonMass, time / settings.pistonTau, normals(PISTON_STREAM, k));
  }
  exchangePistonHeat(onlyFree(after));
}`;

const RESCALE_PISTON = /* wgsl */ `
fn rescalePiston(block: i32) {
  storageBarrier();
  exchangePistonHeat(strainRate + ledger.pistonGrowth * strainRate);
}`;

function rescalingCode({ thermostat, barostat, constraints: { cellBlock } }: Plan): string {
  const shared = barostat && barostat.tau === undefined;
  return /* wgsl */ `
${thermostat?.kind === 'bussi' ? BUSSI : NOSE_HOOVER}

// Scaling would amplify what momentum a mesh leaks, so that goes.
fn runBaths(block: i32, time: f32) {
  ${when(cellBlock, 'sumMoments(block);')}
  var moments = mat2x3f(tally[MOMENTS], tally[MOMENTS + 1]);
  ${when(cellBlock, 'moments = totalSix(moments);')}
  if (thread == 0) {
    let momentum = moments[0] + takeSum(MOMENTS);
    ledger.meanVelocity = momentum * settings.inverseTotalMass;
    let kinetic = moments[1].x + takeSum(MOMENTS + 1).x - kineticEnergy(settings.inverseTotalMass, momentum);
    ledger.growth = bathGrowth(0, settings.atomFreedoms, settings.tau, kinetic${when(shared, ' + pistonEnergy(strainRate)')}, time);
    ledger.pistonGrowth = ${barostat && !shared ? 'bathGrowth(1, settings.pistonFreedoms, settings.pistonTau, pistonEnergy(strainRate), time)' : 'ledger.growth'};
  }
}
${when(barostat, RESCALE_PISTON)}`;
}

export function systemCode(plan: Plan, tables: BlockTables): string {
  const { thermostat, barostat, constraints } = plan;
  return /* wgsl */ `
const CELL_BLOCK = ${constraints.blocks.length};
${barostat ? barostatCode(plan, tables) : ''}

fn load(block: i32) {
  ${when(barostat, 'loadPiston();')}
}

fn store() {
  ${when(barostat, 'storePiston();')}
}
${when(barostat && thermostat?.kind === 'langevin', JOSTLE_PISTON)}
${when(thermostat && thermostat.kind !== 'langevin', rescalingCode(plan))}`;
}
