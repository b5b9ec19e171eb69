import type { PipelineSummary } from '#contracts/api';
import type { Route } from '../lib/route.js';

/** What every view is given. */
export interface ViewProps {
  pipeline: PipelineSummary;
  route: Route;
  /** The length of the review queue with its spot checks, once it is known. */
  waiting: number | undefined;
  /** Call after a change, so that the counts and the known values are read again. */
  onChange: () => void;
}

export const hasDecisionFields = ({ fields }: PipelineSummary): boolean => Object.keys(fields).length > 0;
