import { groupsWithin } from './groups.js';

test('fills groups in order up to the limit, and lets an item over it go alone', () => {
  expect([...groupsWithin(5, [2, 3, 1, 9, 0, 4], (n) => n)]).toEqual([[2, 3], [1], [9], [0, 4]]);
  expect([...groupsWithin(5, [], (n) => n)]).toEqual([]);
});
