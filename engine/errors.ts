/**
 * An error that the user can correct, such as a bad option, a damaged file or a constraint that cannot be met. Its
 * message says what is wrong, with the numbers, and what to do about it.
 * @example catch (error) { if (error instanceof HolonomError) console.log(error.message); }
 */
export class HolonomError extends Error {
  override name = 'HolonomError';
}
