export { judgeSeries, type Reading, type SeriesResult } from './judge-series.js';
