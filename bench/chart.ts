/** For each runtime, the milliseconds of each bar. */
export type ChartData = Map<string, { name: string; ms: number; ours: boolean }[]>;

const WIDTH = 760;
const LABEL = 190;
const ROW = 20;

/** A bar chart, as SVG, with one scale for all runtimes. */
export function drawChart(title: string, data: ChartData): string {
  const longest = Math.max(...[...data.values()].flat().map(({ ms }) => ms));
  const scale = (WIDTH - LABEL - 80) / longest;
  const text = (x: number, y: number, content: string, extra = ""): string =>
    `<text x="${x}" y="${y}" ${extra}>${
      content.replaceAll("&", "&amp;").replaceAll("<", "&lt;")
    }</text>`;
  const parts = [text(12, 24, title, 'font-weight="bold" font-size="15"')];
  let y = 34;
  for (const [runtime, bars] of data) {
    parts.push(text(12, (y += ROW + 6) - 6, runtime, 'font-weight="bold"'));
    for (const { name, ms, ours } of bars.toSorted((a, b) => a.ms - b.ms)) {
      const width = Math.round(ms * scale);
      const fill = ours ? "#0b6bcb" : "#b4bcc6";
      parts.push(
        text(LABEL - 8, y + 13, name, 'text-anchor="end"'),
        `<rect x="${LABEL}" y="${y + 2}" width="${width}" height="${ROW - 5}" fill="${fill}"/>`,
        text(LABEL + width + 6, y + 13, `${Math.round(ms)} ms`),
      );
      y += ROW;
    }
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 12}" width="${WIDTH}" ` +
    `font-family="sans-serif" font-size="12" fill="#1c2430">`,
    `<rect width="100%" height="100%" fill="#fff"/>`,
    ...parts,
    "</svg>\n",
  ].join("\n");
}
