import { compileForces } from '#dist/dsl/forces/compile.js';
import { contentsOf } from '#dist/dsl/structure/contents.js';

/** A system's forces as the engine takes them. */
export const forceFieldOf = (system) => compileForces(contentsOf(system));
