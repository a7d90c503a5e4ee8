import { decodeUtf8 } from '../../engine/platform/bytes.js';
import { platform } from '../../engine/platform/index.js';

const ROOT = new URL('../../..', import.meta.url);

/** The folder of holonom's package.json. */
export const PACKAGE_ROOT: string = platform.paths.fromUrl(ROOT);

export const VERSION: string = JSON.parse(decodeUtf8(platform.assets.read(new URL('package.json', ROOT)))).version;
