/**
 * The platform that holonom runs on. The `imports` field of package.json chooses the implementation, and interface.ts
 * documents it. What needs no platform is beside this file: bytes.ts and random.ts.
 */
import { implementation } from '#platform';
import type { Platform } from './interface.js';

// The annotation keeps '#platform' out of the declarations, which notebooks read without support for `imports`.
export const platform: Platform = implementation;
