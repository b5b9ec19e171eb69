import { batchBySize } from './batch-by-size.js';

test('fills groups in order up to the limit, and lets an item over it go alone', () => {
  expect([...batchBySize(5, [2, 3, 1, 9, 0, 4], (n) => n)]).toEqual([[2, 3], [1], [9], [0, 4]]);
  expect([...batchBySize(5, [], (n) => n)]).toEqual([]);
});
