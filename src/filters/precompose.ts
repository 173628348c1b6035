/** What git on macOS makes of a listed name, where `core.precomposeUnicode` is set. */

/** Apple's tables are those of Unicode 3.2. This Balinese sign is the one that joins only since. */
const LATER_MARK = "\u1b35";

/**
 * `name`, with each mark joined to the character before it where there is one character for both.
 * That is less than NFC, which also reorders marks and replaces characters that stand alone.
 */
export function precomposed(name: string): string {
  if (name.normalize() === name || !name.isWellFormed()) return name;
  const chars: string[] = [];
  for (const char of name) {
    const both = chars.length > 0 ? joined(chars.at(-1)!, char) : undefined;
    if (both === undefined) chars.push(char);
    else chars[chars.length - 1] = both;
  }
  return chars.join("");
}

function joined(base: string, mark: string): string | undefined {
  const both = (base + mark).normalize();
  const exact = both.length === 1 && mark !== LATER_MARK && base.normalize() === base &&
    both.normalize("NFD") === base.normalize("NFD") + mark;
  return exact ? both : undefined;
}
