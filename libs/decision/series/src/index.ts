export { judgeSeries, type Reading, type SeriesJudgement } from './judge-series.js';
