import assert from 'node:assert/strict';
import {
  boolean,
  choice,
  custom,
  integer,
  optional,
  quantity,
  readOptions,
  withDefault,
} from '#dist/dsl/core/options.js';

describe('options', () => {
  const schema = {
    temperature: quantity('temperature', 'the temperature of the bath', 'non-negative'),
    tau: withDefault(quantity('time', 'its response time', 'positive'), 1000),
    thermostat: withDefault(choice(['langevin', 'bussi'], 'the kind'), 'langevin'),
    seed: optional(integer('the seed', { min: 0 })),
    quiet: optional(boolean('whether to print')),
    extra: optional(custom('anything')),
  };
  const read = (given) => readOptions('nvt', schema, given);

  it('converts units and fills in defaults', () => {
    assert.deepEqual(read({ temperature: 0, tau: '2 ps', thermostat: undefined, extra: [1] }), {
      temperature: 0,
      tau: 2000,
      thermostat: 'langevin',
      seed: undefined,
      quiet: undefined,
      extra: [1],
    });
  });

  it('names the call, the option and the remedy', () => {
    for (const [given, message] of [
      [undefined, /nvt needs 'temperature': the temperature of the bath/],
      [300, /nvt takes an object with temperature/],
      [{ temprature: 1 }, /no option 'temprature'. Did you mean 'temperature'\?/],
      [{ temp: 1 }, /Did you mean 'temperature'\?/],
      [{ colour: 1 }, /no option 'colour'. Its options are/],
      [{ temperature: '-300 degC' }, /nvt: temperature must be zero or more, not -26.85/],
      [{ temperature: 1, tau: 0 }, /tau must be positive, not 0 fs/],
      [{ temperature: 1, thermostat: 'Langevin' }, /Did you mean 'langevin'\?/],
      [{ temperature: 1, seed: 1.5 }, /seed must be a whole number of at least 0, not 1.5/],
      [{ temperature: 1, quiet: 'no' }, /quiet must be true or false/],
    ]) {
      assert.throws(() => read(given), { name: 'HolonomError', message });
    }
  });
});
