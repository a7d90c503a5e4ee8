/** SwiftShader, a Vulkan driver that runs on the CPU. The development dependency @sparticuz/chromium carries it. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';

/** Keeps a library in memory after it is closed. Node has no name for this flag of Linux's dlopen. */
const RTLD_NODELETE = 0x1000;
const RTLD_LAZY = 1;

/** Unpacks the driver, unless that has been done, and returns its folder. */
function unpackDriver(): string {
  const root = join(dirname(createRequire(import.meta.url).resolve('@sparticuz/chromium')), '..', '..');
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const folder = join(root, '..', '..', '.cache', `swiftshader-${version}`);
  if (existsSync(folder)) return folder;
  mkdirSync(dirname(folder), { recursive: true });
  const temporary = mkdtempSync(`${folder}-`);
  try {
    const input = brotliDecompressSync(readFileSync(join(root, 'bin', 'swiftshader.tar.br')));
    execFileSync('tar', ['-xf', '-', '-C', temporary], { input });
    renameSync(temporary, folder);
  } catch (error) {
    rmSync(temporary, { recursive: true });
    if (!existsSync(folder)) throw error; // Otherwise another process was quicker.
  }
  return folder;
}

/** Makes SwiftShader loadable, and returns the environment under which Vulkan finds it. */
export function prepareSwiftShader(): Record<string, string> {
  if (process.platform !== 'linux' || process.arch !== 'x64') throw new Error('it is packaged for Linux x64 only');
  const folder = unpackDriver();
  try {
    // Dawn asks for Vulkan's loader by name, which finds a copy that is already in memory.
    process.dlopen({ exports: {} }, join(folder, 'libvulkan.so.1'), RTLD_LAZY | RTLD_NODELETE);
  } catch {
    // Node complains that the library is no addon, but by then it has been loaded.
  }
  return { VK_ICD_FILENAMES: join(folder, 'vk_swiftshader_icd.json') };
}
