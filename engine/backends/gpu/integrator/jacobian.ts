/** The values of a block's constraint equations and their Jacobian J, for any formulas. */
import type { Formula } from '../../../formulas/formula.js';
import { formulaFunction } from '../../../runtime/gpu/formula.js';
import { when } from './text.js';

/** The case of a WGSL switch that evaluates one formula for `equation`. */
function caseOf([number, { gradient, parameters }]: [number, Formula]): string {
  const list = (length: number, item: (k: number) => string, none: string): string =>
    `array(${Array.from({ length }, (_, k) => item(k)).join(', ') || none})`;
  const slots = gradient.length / 3;
  const points = list(slots, (k) => `points[${k}]`, 'vec3f()');
  const values = list(parameters, (k) => `tables.parameters[tables.firstParameter[equation] + ${k}]`, '0f');
  return /* wgsl */ `case ${number} {
      let result = formula${number}(${points}, ${values}, formulaCell);
      ${Array.from({ length: slots }, (_, k) => `gradients[${k}] = result.gradient[${k}];`).join(' ')}
      strainDerivative = result.strain;
      return result.value;
    }`;
}

/** `formulas` are those that the kernel's blocks use, by their numbers in `equationFormula`. */
export function jacobianCode(formulas: ReadonlyMap<number, Formula>, withPiston: boolean): string {
  const maxSlots = Math.max(1, ...Array.from(formulas.values(), ({ gradient }) => gradient.length / 3));
  return /* wgsl */ `
// An upper estimate of the relative rounding error of a formula's inputs.
const ROUNDING = 2e-7;

// The inputs and outputs of a formula.
var<private> formulaCell: mat3x3f;
var<private> points: array<vec3f, ${maxSlots}>;
var<private> gradients: array<vec3f, ${maxSlots}>;
var<private> strainDerivative: mat3x3f;
${Array.from(formulas, ([number, formula]) => formulaFunction(`formula${number}`, formula).code).join('\n')}

// An equation's value after its atoms have drifted for a time. Unless the origin matters, its points are measured from
// its first atom, so that they keep their precision in a large cell.
fn valueOf(equation: i32, time: f32) -> f32 {
  var origin = Fixed64();
  if (tables.equationAnchor[equation] >= 0) { origin = fractional(u32(tables.equationAnchor[equation])); }
  for (var slot = tables.firstSlot[equation]; slot < tables.firstSlot[equation + 1]; slot++) {
    var point = vec3f();
    for (var m = tables.firstSiteAtom[slot]; m < tables.firstSiteAtom[slot + 1]; m++) {
      let atom = tables.siteAtom[m];
      let s = minus(fractional(u32(atom)), origin);
      var position = formulaCell * toFloat(Fixed64(s.whole + tables.siteAtomImage[m], s.fraction));
      if (time != 0) { position += displacement(atom, time); }
      point += tables.siteAtomWeight[m] * position;
    }
    points[slot - tables.firstSlot[equation]] = point;
  }
  switch (tables.equationFormula[equation]) {
    ${Array.from(formulas, caseOf).join('\n    ')}
    default { return 0; }
  }
}

// Stores an equation's gradients, J for the atoms and B for the piston, and an estimate of its value's rounding error.
fn differentiate(equation: i32) {
  var magnitude = abs(valueOf(equation, 0));
  for (var v = 0; v < 3; v++) { magnitude += length(strainDerivative[v]); }
  for (var slot = tables.firstSlot[equation]; slot < tables.firstSlot[equation + 1]; slot++) {
    let k = slot - tables.firstSlot[equation];
    scratch.gradients[slot] = gradients[k];
    magnitude += length(gradients[k]) * length(points[k]);
  }
  scratch.roundings[equation] = ROUNDING * magnitude;
  ${when(withPiston, 'scratch.pistonGradients[equation - tables.firstEquation[CELL_BLOCK]] = forceOnPiston(strainDerivative, geometry);')}
}

// An equation's rate of change J·v + B·q̇, and the sum of the magnitudes of those terms.
fn rateOf(equation: i32) -> vec2f {
  var sum = vec2f();
  for (var slot = tables.firstSlot[equation]; slot < tables.firstSlot[equation + 1]; slot++) {
    for (var m = tables.firstSiteAtom[slot]; m < tables.firstSiteAtom[slot + 1]; m++) {
      let gradient = tables.siteAtomWeight[m] * scratch.gradients[slot];
      let velocity = state.velocities[tables.siteAtom[m]];
      sum += vec2f(dot(gradient, velocity), length(gradient) * length(velocity));
    }
  }
  ${when(withPiston, 'let b = pistonGradient(equation);\n  sum += vec2f(dot6(b, strainRate), sqrt(dot6(b, b) * dot6(strainRate, strainRate)));')}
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
fn applyImpulsesToAtoms(block: i32) {
  for (var n = tables.firstAtom[block] + thread; n < tables.firstAtom[block + 1]; n += THREADS) {
    var impulse = vec3f();
    for (var m = tables.firstAtomSlot[n]; m < tables.firstAtomSlot[n + 1]; m++) {
      let slot = tables.atomSlot[m];
      impulse += tables.atomSlotWeight[m] * scratch.impulses[tables.slotEquation[slot]] * scratch.gradients[slot];
    }
    let atom = tables.blockAtoms[n];
    state.velocities[atom] += tables.inverseMasses[atom] * impulse;
  }
}`;
}
