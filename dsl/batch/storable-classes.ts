/**
 * Loads every class that a request or a stored result can contain. A class registers itself with `storable` when its
 * module loads, and a worker thread or a Slurm task, which does not load the whole package, can revive only those that have.
 * `AlchemicalTopology` is left out: it lies in a higher layer, and only its systems, from `.at(λ)`, are ever sent.
 */

import '../constraints/declarations.js';
import '../coordinates/coordinate.js';
import '../results/minimum.js';
import '../results/run.js';
import '../system/system.js';
