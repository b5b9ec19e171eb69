// On a clean clone Jest starts the largest files first, but the longest runs are short files that would end the run alone.
import Sequencer from '@jest/test-sequencer';

const LONGEST = /e2e\/(chaos|desk|package|deploy\/running)\.spec\.ts$/;
const rank = ({ path }) => (LONGEST.test(path) ? 0 : /\/e2e\//.test(path) ? 1 : 2);

export default class extends Sequencer {
  sort(tests) {
    return super.sort(tests).sort((a, b) => rank(a) - rank(b));
  }
}
