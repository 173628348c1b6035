/** Brace expansion, done before a glob is split, because an alternative may hold a `/`. */

/** The most patterns that one glob may expand to. */
const MAX_EXPANSIONS = 4096;

/** The patterns that `pattern` stands for. Throws a `RangeError` if there are too many. */
export function expandBraces(pattern: string): string[] {
  const done: string[] = [];
  const pending = [pattern];
  for (let text; (text = pending.pop()) !== undefined;) {
    const group = firstGroup(text);
    if (group === undefined) done.push(text);
    else {
      const [before, after] = [text.slice(0, group.start), text.slice(group.end + 1)];
      for (const choice of group.choices) pending.push(before + choice + after);
    }
    if (done.length + pending.length > MAX_EXPANSIONS) throw tooMany();
  }
  return [...new Set(done)];
}

function tooMany(): RangeError {
  return new RangeError(`Cannot use the glob: its braces give over ${MAX_EXPANSIONS} patterns`);
}

/** An outermost pair of braces that holds a list or a range. */
function firstGroup(text: string): { start: number; end: number; choices: string[] } | undefined {
  // For each open brace: its position and those of its commas.
  const open: number[][] = [];
  let found: ReturnType<typeof firstGroup>;
  for (const { 0: token, index } of text.matchAll(/\\[^]|\[[^\][/]+\]|[{},]/g)) {
    if (token === "{") open.push([index]);
    else if (token === ",") open.at(-1)?.push(index);
    else if (token === "}" && open.length > 0) {
      const marks = [...open.pop()!, index];
      const parts = marks.slice(1).map((end, i) => text.slice(marks[i] + 1, end));
      const choices = parts.length > 1 ? parts : range(parts[0]);
      if (choices) found = { start: marks[0], end: index, choices };
      if (found && open.length === 0) break;
    }
  }
  return found;
}

/** The members of `1..10`, `01..10` or `a..f`. */
function range(text: string): string[] | undefined {
  const numbers = /^(\d+)\.\.(\d+)$/.exec(text);
  const ends = (numbers ?? /^([a-z])\.\.([a-z])$/.exec(text) ?? /^([A-Z])\.\.([A-Z])$/.exec(text))
    ?.slice(1);
  if (ends === undefined) return undefined;
  const values = ends.map((end) => numbers ? Number(end) : end.charCodeAt(0));
  const low = Math.min(...values);
  const length = Math.max(...values) - low + 1;
  if (!(length <= MAX_EXPANSIONS)) throw tooMany();
  const width = ends.some((end) => /^0\d/.test(end)) ? Math.max(ends[0].length, ends[1].length) : 0;
  return Array.from(
    { length },
    (_, i) => numbers ? String(low + i).padStart(width, "0") : String.fromCharCode(low + i),
  );
}
