/** The values and gradients of a block's rows, whatever their formulas. */
import type { Formula } from '../../../formulas/formula.js';
import { formulaFunction } from '../../../runtime/gpu/formula.js';
import { when } from './text.js';

/** The case of a switch that evaluates one formula for `row`. */
function caseOf([number, { gradient, parameters }]: [number, Formula]): string {
  const list = (length: number, item: (k: number) => string, none: string): string =>
    `array(${Array.from({ length }, (_, k) => item(k)).join(', ') || none})`;
  const slots = gradient.length / 3;
  const points = list(slots, (k) => `points[${k}]`, 'vec3f()');
  const values = list(parameters, (k) => `tables.parameters[tables.firstParameter[row] + ${k}]`, '0f');
  return /* wgsl */ `case ${number} {
      let result = formula${number}(${points}, ${values}, rowCell);
      ${Array.from({ length: slots }, (_, k) => `gradients[${k}] = result.gradient[${k}];`).join(' ')}
      strainDerivative = result.strain;
      return result.value;
    }`;
}

/** `formulas` are those that the kernel's blocks use, by their numbers in `rowFormula`. */
export function jacobianCode(formulas: ReadonlyMap<number, Formula>, withPiston: boolean): string {
  const mostSlots = Math.max(1, ...Array.from(formulas.values(), ({ gradient }) => gradient.length / 3));
  return /* wgsl */ `
// A generous measure of the relative rounding of a formula's inputs.
const ROUNDING = 2e-7;

// What a formula reads and writes.
var<private> rowCell: mat3x3f;
var<private> points: array<vec3f, ${mostSlots}>;
var<private> gradients: array<vec3f, ${mostSlots}>;
var<private> strainDerivative: mat3x3f;
${Array.from(formulas, ([number, formula]) => formulaFunction(`formula${number}`, formula).code).join('\n')}

// A row's value once its atoms have flown for a time. Its points are taken from its first atom, unless the origin
// matters, so that they keep their precision in a large cell.
fn valueOf(row: i32, time: f32) -> f32 {
  var origin = Wide();
  if (tables.rowAnchor[row] >= 0) { origin = fractional(u32(tables.rowAnchor[row])); }
  for (var slot = tables.firstSlot[row]; slot < tables.firstSlot[row + 1]; slot++) {
    var point = vec3f();
    for (var m = tables.firstMember[slot]; m < tables.firstMember[slot + 1]; m++) {
      let atom = tables.memberAtom[m];
      let s = minus(fractional(u32(atom)), origin);
      var member = rowCell * narrow(Wide(s.whole + tables.memberImage[m], s.fraction));
      if (time != 0) { member += displacement(atom, time); }
      point += tables.memberWeight[m] * member;
    }
    points[slot - tables.firstSlot[row]] = point;
  }
  switch (tables.rowFormula[row]) {
    ${Array.from(formulas, caseOf).join('\n    ')}
    default { return 0; }
  }
}

// Keeps a row's gradients J and B, and an estimate of the rounding of its value.
fn differentiate(row: i32) {
  var size = abs(valueOf(row, 0));
  for (var v = 0; v < 3; v++) { size += length(strainDerivative[v]); }
  for (var slot = tables.firstSlot[row]; slot < tables.firstSlot[row + 1]; slot++) {
    let k = slot - tables.firstSlot[row];
    scratch.gradients[slot] = gradients[k];
    size += length(gradients[k]) * length(points[k]);
  }
  scratch.roundings[row] = ROUNDING * size;
  ${when(withPiston, 'scratch.pistonGradients[row - tables.firstRow[CELL_BLOCK]] = forceOnPiston(strainDerivative, pose);')}
}

// How fast a row changes, J·v + B·q̇, and the sum of the sizes of those terms.
fn rateOf(row: i32) -> vec2f {
  var sum = vec2f();
  for (var slot = tables.firstSlot[row]; slot < tables.firstSlot[row + 1]; slot++) {
    for (var m = tables.firstMember[slot]; m < tables.firstMember[slot + 1]; m++) {
      let gradient = tables.memberWeight[m] * scratch.gradients[slot];
      let velocity = ledger.velocities[tables.memberAtom[m]];
      sum += vec2f(dot(gradient, velocity), length(gradient) * length(velocity));
    }
  }
  ${when(withPiston, 'let b = pistonGradient(row);\n  sum += vec2f(dotSix(b, strainRate), sqrt(dotSix(b, b) * dotSix(strainRate, strainRate)));')}
  return sum;
}

// An element of J·M⁻¹·Jᵀ.
fn assemble(element: i32) -> f32 {
  var sum = 0.0;
  for (var n = tables.firstCoupling[element]; n < tables.firstCoupling[element + 1]; n++) {
    let slots = tables.couplingSlots[n];
    sum += tables.couplingWeight[n] * dot(scratch.gradients[slots.x], scratch.gradients[slots.y]);
  }
  return sum;
}

// v += M⁻¹·Jᵀ·λ, for the impulses λ.
fn pushAtoms(block: i32) {
  for (var n = tables.firstAtom[block] + thread; n < tables.firstAtom[block + 1]; n += THREADS) {
    var push = vec3f();
    for (var m = tables.firstMembership[n]; m < tables.firstMembership[n + 1]; m++) {
      let slot = tables.membershipSlot[m];
      push += tables.membershipWeight[m] * scratch.impulses[tables.slotRow[slot]] * scratch.gradients[slot];
    }
    let atom = tables.blockAtoms[n];
    ledger.velocities[atom] += tables.inverseMasses[atom] * push;
  }
}`;
}
