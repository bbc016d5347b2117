/** `npm run bench:chart` draws the table of docs/performance.md, so that the two cannot differ. */
import fs from 'node:fs';

const [WIDTH, ROW, LEFT, PER_DOUBLING] = [900, 22, 500, 34];

const rows = fs
  .readFileSync('docs/performance.md', 'utf8')
  .split('\n')
  .map((line) => line.split('|').map((cell) => cell.trim().replaceAll('`', '')))
  .filter(([, , rival = '']) => /^(a script on )?(pyfim|mlxtend|MLlib|PySpark|SPMF|pandas|DuckDB)/.test(rival))
  .map(([, work, rival, , , result]) => {
    const times = Number(/[\d.]+/.exec(result)?.[0]);
    return {
      label: `${work}: ${rival.split(',')[0]}`,
      result,
      doublings: Math.log2(result.endsWith('faster') ? times : 1 / times),
    };
  })
  .sort((a, b) => b.doublings - a.doublings);

const marks = rows.map(({ label, result, doublings }, index) => {
  const [y, length] = [40 + ROW * index, PER_DOUBLING * doublings];
  return (
    `<text x="${LEFT - 45}" y="${y + 12}" text-anchor="end">${label}</text>` +
    `<rect x="${(LEFT + Math.min(0, length)).toFixed(1)}" y="${y}" width="${Math.abs(length).toFixed(1)}" height="15" fill="${length < 0 ? '#b3402f' : '#1f7a70'}"/>` +
    `<text x="${(LEFT + Math.max(0, length) + 6).toFixed(1)}" y="${y + 12}">${result}</text>`
  );
});
const height = 50 + ROW * rows.length;
fs.writeFileSync(
  'docs/performance.svg',
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="12" fill="#1f2a2e">
<rect width="${WIDTH}" height="${height}" fill="white"/>
<text x="${WIDTH / 2}" y="22" text-anchor="middle" font-size="15">basketflow against its peers on two cores (log scale)</text>
${marks.join('\n')}
<path d="M${LEFT} 34V${height - 8}" stroke="#1f2a2e"/>
</svg>
`,
);
