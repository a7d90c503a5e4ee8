/**
 * `holonom mdwc`. mdwc's flags are words after one dash, which commander cannot declare. So a second dash is added
 * before parsing, and removed again from the help and from error messages.
 */
import { Command, InvalidArgumentError } from 'commander';
import { type MdwcFlags, notesOn, readJob } from '../dsl/compat/mdwc/job.js';
import { runJob } from '../dsl/compat/mdwc/run.js';
import { scriptOf } from '../dsl/compat/mdwc/script.js';
import { currentHost, withHost } from '../dsl/core/host.js';
import { HolonomError } from '../engine/errors.js';
import { exitCode, flushAndExit } from './headless/exit.js';
import { Interrupts } from './runtime/interrupts.js';

const SINGLE_DASH = /^-(name|NVT|NPT|mpirum|np)(=|$)/;
const withOneDash = (text: string, padding = ''): string =>
  text.replace(/--(name|NVT|NPT|mpirum|np)\b/g, `${padding}-$1`);

function parseBoolean(text: string): boolean {
  if (/^(true|false)$/i.test(text)) return /^t/i.test(text);
  throw new InvalidArgumentError('Write True or False.');
}

const integerParser = (minimum: number) => (text: string) => {
  if (/^\d{1,15}$/.test(text) && Number(text) >= minimum) return Number(text);
  throw new InvalidArgumentError(`Write a whole number of at least ${minimum}.`);
};

interface MdwcOptions {
  readonly name: string;
  readonly NVT?: boolean;
  readonly NPT?: boolean;
  readonly mpirum?: boolean;
  readonly np?: number;
  readonly potential?: string;
  readonly seed: number;
  readonly printScript?: boolean;
  readonly continue?: boolean;
}

function parseOptions(args: readonly string[]): MdwcOptions {
  return new Command('holonom mdwc')
    .description("Runs mdwc's NAME.md, NAME.in and NAME.files, and writes its output files beside them.")
    .requiredOption('--name <NAME>', 'the name of the three files, without their endings')
    .option('--NVT <True|False>', 'keep the cell fixed', parseBoolean)
    .option('--NPT <True|False>', 'let the cell move, which is the default', parseBoolean)
    .option('--mpirum <True|False>', 'run ABINIT under mpirun', parseBoolean)
    .option('--np <number>', "the number of ABINIT's processes", integerParser(1))
    .option('--potential <file>', 'take forces from an EAM, Tersoff or Stillinger–Weber file instead of ABINIT')
    .option('--seed <number>', 'fixes the first velocities', integerParser(0), 1)
    .option('--continue', 'go on from the last step of a run that stopped')
    .option('--print-script', 'print the same run as a script, and run nothing')
    .configureOutput({
      writeOut: (text) => process.stdout.write(withOneDash(text, ' ')),
      writeErr: (text) => process.stderr.write(withOneDash(text)),
    })
    .parse(
      args.map((word) => (SINGLE_DASH.test(word) ? `-${word}` : word)),
      { from: 'user' },
    )
    .opts<MdwcOptions>();
}

function checkFlags({ name, NVT, NPT, mpirum, np, potential, seed, ...options }: MdwcOptions): MdwcFlags {
  if (NVT !== undefined && NVT === NPT)
    throw new HolonomError('-NVT and -NPT contradict each other. Give one of them.');
  if (options.printScript && options.continue)
    throw new HolonomError('--print-script shows a run from its start. Leave out --continue.');
  if (mpirum && !np && !potential) throw new HolonomError('-mpirum True needs the number of processes, as in -np 4.');
  if (potential && (mpirum || np)) currentHost().warn('-mpirum and -np have no effect with --potential.');
  else if (np && !mpirum) currentHost().warn('-np has no effect without -mpirum True.');
  return { name, fixedCell: NVT ?? NPT === false, processes: mpirum && !potential ? np : undefined, potential, seed };
}

export async function mdwc(args: readonly string[]): Promise<void> {
  const options = parseOptions(args);
  const job = await readJob(checkFlags(options));
  for (const note of notesOn(job)) console.error(`Note: ${note}`);
  if (options.printScript) {
    process.stdout.write(scriptOf(job));
    return flushAndExit(0);
  }
  const interrupts = new Interrupts();
  try {
    await withHost(interrupts.attach(currentHost()), () => runJob(job, options.continue === true, console.log));
  } catch (error) {
    if (!(error instanceof HolonomError)) throw error;
    console.error(`holonom: ${error.message}`);
    return flushAndExit(exitCode(true, interrupts));
  }
  return flushAndExit(0);
}
