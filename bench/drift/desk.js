// A help desk whose teams each handle some of the topics of a labelled file, and the ways in which it changes.

/** The share of topics that each team handles. */
const TEAMS = { A: 0.13, B: 0.08, C: 0.13, D: 0.13, E: 0.13, F: 0.13, G: 0.1, H: 0.09, I: 0.08 };

/** @returns each team's topics. */
export function assignTeams(topics) {
  let share = 0;
  const upTo = (more) => Math.round((share += more) * topics.length);
  return Object.fromEntries(Object.entries(TEAMS).map(([team, own]) => [team, topics.slice(upTo(0), upTo(own))]));
}

const move = (topics, team) => topics.map((topic) => [topic, team]);
const part = (topics, share) => topics.slice(0, Math.round(share * topics.length));

/**
 * `moved` gives the new team of 13% of the topics. They move at the first ticket, or evenly over `ramp` tickets.
 * `unseen` topics are left out of the history.
 */
export const SCENARIOS = {
  calm: () => ({ moved: [], tickets: 10_000 }),
  reorganisation: ({ B, D }) => ({ moved: [...move(B, 'C'), ...move(part(D, 0.4), 'New')] }),
  merge: ({ A }) => ({ moved: move(A, 'C') }),
  split: ({ D, E }) => ({ moved: [...move(part(D, 0.5), 'New'), ...move(part(E, 0.5), 'Other')] }),
  'new-kind': ({ A }) => ({ moved: move(A, 'New'), unseen: A }),
  slow: ({ A }) => ({ moved: move(A, 'C'), ramp: 2000 }),
  scattered: (teams) => {
    const names = Object.keys(teams);
    const moved = names.flatMap((name, index) => move(teams[name].slice(0, index ? 1 : 2), names.at(index - 1)));
    return { moved };
  },
};
