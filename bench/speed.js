// The built-in workloads beside whichever peers are installed, as a Markdown table of medians.
// Usage: npm run bench -- [--seconds 5] [--rounds 3] [WORKLOAD …]
import { parseArgs } from 'node:util';
import { formatFigure, workloadsNamed } from '#dist/kernel/bench/command.js';
import { measure } from '#dist/kernel/bench/measure.js';
import { installedPeers } from './peers.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: 'string', default: '5' }, rounds: { type: 'string', default: '3' } },
});
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const peers = installedPeers();

console.log(
  '| Workload | Atoms | ns/day | Steps/s | Peer | Its steps/s | Ratio |\n| --- | --- | --- | --- | --- | --- | --- |',
);
for (const [name, workload] of workloadsNamed(positionals)) {
  const peer = peers.find(({ runs }) => runs(name));
  const rounds = [];
  // The two programs alternate, so that a change in the machine's load affects both.
  while (rounds.length < Number(values.rounds)) {
    const ours = await measure(workload, { backend: 'cpu' }, Number(values.seconds));
    const theirs = peer?.time(name, workload, Number(values.seconds));
    rounds.push({ ...ours, theirs, ratio: ours.stepsPerSecond / theirs });
  }
  const column = (key) => formatFigure(median(rounds.map((round) => round[key])));
  const peerColumns = peer ? [peer.name, column('theirs'), column('ratio')] : ['', '', ''];
  console.log(
    `| ${[`\`${name}\``, rounds[0].atoms.toLocaleString('en-US'), column('nanosecondsPerDay'), column('stepsPerSecond'), ...peerColumns].join(' | ')} |`,
  );
}
