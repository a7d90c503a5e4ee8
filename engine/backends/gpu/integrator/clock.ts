/** The single-thread kernels for time-dependent restraints, by name: one runs before the forces, and one after. */
export const CLOCK_CODE: Readonly<Record<string, string>> = {
  'set the clock': /* wgsl */ `
fn main(index: u32, group: u32, lane: u32) {
  clock.time = elapsed(state.steps[1]);
  readAndClearPower();
}`,
  'work of restraints': /* wgsl */ `
// Integrates the power ∂U/∂t by the trapezoidal rule, as the CPU does in its two half kicks.
fn main(index: u32, group: u32, lane: u32) {
  let power = readAndClearPower();
  var heatAndWork = vec3f();
  heatAndWork[WORK] = 0.5 * settings.timestep * (clock.lastPower + power);
  if (settings.initialising == 0) { addToSum(HEAT_AND_WORK, heatAndWork); }
  clock.lastPower = power;
}`,
};
