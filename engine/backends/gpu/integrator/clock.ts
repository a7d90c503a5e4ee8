/** The kernels, of one thread each, that go on either side of the forces where some of them move with time. */
export const CLOCK_CODE: Readonly<Record<string, string>> = {
  'set the clock': /* wgsl */ `
fn main(index: u32, group: u32, lane: u32) {
  clock.time = elapsed(ledger.steps[1]);
  takePower();
}`,
  'work of restraints': /* wgsl */ `
// The trapezoidal rule, as in the CPU's two half kicks.
fn main(index: u32, group: u32, lane: u32) {
  let power = takePower();
  var accounts = vec3f();
  accounts[WORK] = 0.5 * settings.timestep * (clock.lastPower + power);
  if (settings.priming == 0) { addToSum(ACCOUNTS, accounts); }
  clock.lastPower = power;
}`,
};
