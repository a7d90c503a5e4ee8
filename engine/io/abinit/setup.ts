/** What is checked and looked up before ABINIT first runs. engine/io/programs/abinit runs it. */
import type { Structure } from '../../core/structure.js';
import { HolonomError } from '../../errors.js';
import { platform } from '../../platform/index.js';
import { quote, type TextFile } from '../common/text.js';
import { type AbinitJob, prepareJob } from './job.js';
import { AbinitInput } from './variables.js';

const { files, paths, runtime } = platform;

export interface AbinitSettings {
  readonly input: TextFile;
  /** The atoms. They need not be those of the input. */
  readonly structure: Pick<Structure, 'elements' | 'cell'>;
  /** One for each of the input's atom types. By default those that it names. */
  readonly pseudopotentials?: readonly string[];
  /** With this, ABINIT runs under `mpirun -np`. */
  readonly processes?: number;
  /** The program, or a list of it and the arguments that come before the input's name. */
  readonly command?: string | readonly string[];
  /** The longest time for one evaluation, in seconds. By default a day. */
  readonly timeout?: number;
  readonly warn?: (message: string) => void;
}

export interface AbinitSetup {
  readonly job: AbinitJob;
  /** The absolute path of each atom type's pseudopotential. */
  readonly pseudopotentials: readonly string[];
  /** The command line, up to the input's name. */
  readonly command: readonly string[];
}

/** Where Debian's abinit-data has its pseudopotentials. */
const DEBIAN_PSEUDOPOTENTIALS = '/usr/share/abinit/psp';

/** A string of the input, with each `$NAME` replaced by that environment variable, as ABINIT does. */
function expandEnvironment(input: AbinitInput, name: string): string | undefined {
  return input.text(name)?.replace(/\$(\w+)/g, (_, variable: string) => {
    const value =
      runtime.environmentVariable(variable) ?? (variable === 'ABI_PSPDIR' ? DEBIAN_PSEUDOPOTENTIALS : undefined);
    if (value === undefined) throw input.errorAt(name, `$${variable} in ${name} is not set in the environment.`);
    return value;
  });
}

/** Without `given`, the input names them. */
function findPseudopotentials(input: AbinitInput, types: readonly string[], given?: readonly string[]): string[] {
  const namesInInput = (): string[] => expandEnvironment(input, 'pseudos')?.split(',') ?? [];
  const names = given?.length
    ? given
    : namesInInput()
        .map((name) => name.trim())
        .filter((name) => name !== '');
  if (names.length !== types.length) {
    throw input.errorAt(
      'pseudos',
      `ABINIT needs one pseudopotential for each of ${types.join(', ')}, in that order, but has ${names.length}. ` +
        "Name them in the input's pseudos, or in the option 'pseudopotentials'.",
    );
  }
  const inputFolder = paths.dirname(paths.resolve(input.file.name));
  const statedFolder = expandEnvironment(input, 'pp_dirpath');
  // An input that says where its files are must not get others of the same name.
  const fallbacks =
    statedFolder && !given?.length
      ? []
      : [inputFolder, runtime.environmentVariable('ABI_PSPDIR'), DEBIAN_PSEUDOPOTENTIALS];
  const folders = [statedFolder && paths.resolve(inputFolder, statedFolder), ...fallbacks].filter(
    (folder): folder is string => Boolean(folder),
  );
  return names.map((name) => {
    const candidates = [...new Set(folders.map((folder) => paths.resolve(folder, name)))];
    const path = candidates.find((candidate) => files.isFile(candidate));
    if (path) return path;
    throw new HolonomError(
      `There is no pseudopotential ${quote(name)} for ABINIT. Looked for ${candidates.join(', ')}.`,
    );
  });
}

/** Checks the input against the atoms, finds the pseudopotentials, and warns of what will be left out. */
export function setUpAbinit(settings: AbinitSettings): AbinitSetup {
  const { structure, processes, command = 'abinit', warn } = settings;
  if (!structure.cell) throw new HolonomError('ABINIT needs a periodic cell. Put the atoms in a box.');
  const input = new AbinitInput(settings.input);
  const job = prepareJob(input, structure.elements);
  const pseudopotentials = findPseudopotentials(input, job.types, settings.pseudopotentials);
  const [program, ...args] = [command].flat();
  const launcher = processes === undefined ? [] : ['mpirun', '-np', String(processes)];
  // ABINIT runs in another folder, where a relative path would mean something else.
  const executable = paths.basename(program) === program ? program : paths.resolve(program);
  for (const warning of job.warnings) warn?.(warning);
  return { job, pseudopotentials, command: [...launcher, executable, ...args] };
}
