import { listedLabelFilter } from './listed-labels.js';

test('drops a label that is off its list, and keeps open ones and those in another letter case', () => {
  const current = listedLabelFilter({ team: ['Returns'], priority: ['low'], topic: 'open' });
  expect(current({ id: 'A', fields: { team: 'RETURNS', priority: 'retired', topic: 'anything' } })).toEqual({
    id: 'A',
    fields: { team: 'RETURNS', topic: 'anything' },
  });
});
