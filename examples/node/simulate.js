// The simulator: replace it with your own. This one is ZDT1 (Zitzler, Deb and Thiele, 2000).
//
// `x` has one number per variable. Return the objectives `f` and the constraint values `g`, each in
// the order of the study file, and `outputs` if it has any. A choice comes as its index in the list.
// Throw if the evaluation breaks, and the candidate is offered again. Return NaN if the design
// itself cannot be evaluated.
export async function simulate(x) {
  const [first, ...rest] = x;
  const distance = 1 + (9 * rest.reduce((sum, value) => sum + value, 0)) / rest.length;
  return { f: [first, distance * (1 - Math.sqrt(first / distance))], g: [first] };
}
