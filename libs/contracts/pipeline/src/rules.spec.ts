import { parseJson, type Decision, type DecisionResult, type JsonObject } from '#platform/core';
import { fullPipelineSchema } from '#providers/registry';
import { parsePipeline } from './parse-pipeline.js';
import { conditionHolds, droppedBy, rulesAfter, rulesBefore } from './rules.js';

function pipelineWith(keys: object) {
  const decision = { fields: { team: 'open', priority: ['low', 'medium', 'high'] } };
  return parsePipeline(JSON.stringify({ name: 'demo', text: 'body', decision, ...keys }), 'demo.yaml', {
    schema: fullPipelineSchema,
  });
}

const GUESS: Decision = {
  fields: { team: 'Sales', priority: 'low' },
  reason: 'Similar cases agree.',
  confidence: 0.9,
  decided_by: 'agent',
  evidence: [{ id: 'EX-1', score: 0.8 }],
};
const DECIDED: DecisionResult = { status: 'decided', decision: GUESS };
const NO_GUESS: DecisionResult = { status: 'needs_review', decision: null, note: 'No case is similar.' };
const SUBJECT = { payload: { amount: 'lots' }, text: 'A gas leak' };
const BROKEN = 'payload.amount > 100';

function settle(rules: object[], draft = DECIDED, actions: object[] = []) {
  const pipeline = pipelineWith({ rules, actions });
  return rulesAfter(pipeline, SUBJECT, draft, rulesBefore(pipeline, SUBJECT));
}

describe('conditions', () => {
  const pipeline = pipelineWith({});
  const payload = parseJson(`{
    "count": 3, "id": 9007199254740993, "wei": 123456789012345678901234567890, "tier": " GOLD", "gone": null,
    "constructor": "x", "order": { "lines": [{ "sku": "a" }, { "qty": 2 }] }
  }`) as JsonObject;
  const text = 'The Gas\n meter at the café, part AB-12 (c++), 火事です';

  it.each([
    ['payload.count == 3 && payload.count in [1, 3] && payload.count > 2.5 && double(payload.count) == 3', true],
    ['payload.count * 2 + 1 == 7 && payload.count / 2 == 1.5 && payload.count % 2 == 1', true],
    ['payload.id == 9007199254740993', true],
    ['payload.id == 9007199254740992', false],
    ["payload.wei > 1e20 && string(payload.wei).endsWith('7890')", true],
    ["payload.tier.equalsIgnoreCase('gold') && payload.constructor == 'x'", true],
    ['payload.order.lines.exists(line, line.qty == 2)', true],
    ["payload.absent != 'x'", false],
    ['payload.gone > 1', false],
    ['payload.order.lines[5].qty == 2', false],
    ['payload.absent > 1 || payload.count == 3', true],
    ['!has(payload.absent) && !has(payload.gone)', true],
    ["text.mentions('gas meter') && text.mentions(['x', 'CAFÉ']) && text.mentions('c++')", true],
    ["text.mentions('火事')", true],
    ["text.mentions(['caf', 'met', 'a.', ''])", false],
    [String.raw`text.matches(r'(?i)\bgas\b') && text.matches(r'\p{Lu}{2}\-\d+')`, true],
    ["text.matches('gas')", false],
    ["decision.priority == 'low' && status == 'decided' && confidence < 1 && decided_by == 'agent'", true],
  ])('%s is %s', (condition, expected) => {
    expect(conditionHolds(pipeline, condition, { payload, text, ...DECIDED })).toBe(expected);
  });

  it('sees no fields and no confidence when there is no decision', () => {
    expect(conditionHolds(pipeline, "decision.priority != 'low'", { ...SUBJECT, ...NO_GUESS })).toBe(false);
    expect(conditionHolds(pipeline, 'confidence == 0', { ...SUBJECT, ...NO_GUESS })).toBe(true);
  });

  it('logs the row but fires no action when a condition fails', () => {
    const event = { ...SUBJECT, ...DECIDED };
    expect(conditionHolds(pipelineWith({ sheet: { when: BROKEN } }), BROKEN, event)).toBe(true);
    expect(conditionHolds(pipeline, BROKEN, event)).toBe(false);
  });
});

describe('before the decision', () => {
  it('drops by the first rule that holds', () => {
    const rules = [
      { name: 'absent', when: 'payload.test', drop: true },
      { name: 'broken', when: BROKEN, drop: true },
      { name: 'leak', when: "text.mentions('leak')", drop: true },
    ];
    expect(droppedBy(pipelineWith({ rules }), SUBJECT)).toEqual({
      fields: {},
      reason: 'Rule "leak" dropped the event.',
      confidence: 1,
      decided_by: 'rule',
      evidence: [],
      rules: ['leak'],
    });
    expect(droppedBy(pipelineWith({ rules }), { ...SUBJECT, text: 'Fine' })).toBeUndefined();
  });

  it('lets the first rule to fix a field win', () => {
    const rules = [
      { name: 'first', when: 'true', decide: { priority: 'high' }, reason: 'Gas is serious' },
      { name: 'idle', when: 'true', decide: { priority: 'low' } },
      { name: 'third', when: 'true', decide: { priority: 'low', team: 'Safety' } },
    ];
    expect(rulesBefore(pipelineWith({ rules }), SUBJECT)).toEqual({
      fixed: { priority: 'high', team: 'Safety' },
      rules: ['first', 'third'],
      reason: 'Gas is serious. Rule "third" set team to Safety.',
    });
  });
});

describe('after the decision', () => {
  const safety = { name: 'safety', when: 'true', decide: { priority: 'high' }, reason: 'Gas is serious.' };

  it('leaves a draft alone when no rule holds', () => {
    expect(settle([{ name: 'a', when: "payload.tier == 'gold'", review: true }])).toEqual(DECIDED);
  });

  it('keeps a fixed field against the model and against overrides', () => {
    expect(settle([safety, { name: 'calm', when: 'true', override: { priority: 'low', team: 'Desk' } }])).toEqual({
      status: 'decided',
      decision: {
        ...GUESS,
        fields: { team: 'Desk', priority: 'high' },
        reason: 'Similar cases agree. Gas is serious. Rule "calm" set team to Desk.',
        rules: ['safety', 'calm'],
      },
    });
  });

  it('shows each rule what those above it did', () => {
    const result = settle([
      { name: 'raise', when: "decision.priority == 'low'", override: { priority: 'medium' } },
      { name: 'check', when: "decision.priority == 'medium'", review: true },
    ]);
    expect(result).toMatchObject({ status: 'needs_review', decision: { rules: ['raise', 'check'] } });
  });

  it('does not repeat what a draft made from the rules already says', () => {
    const decision: Decision = { ...GUESS, decided_by: 'rule', reason: safety.reason, rules: ['safety'] };
    expect(settle([safety], { status: 'decided', decision }).decision).toMatchObject({
      reason: safety.reason,
      rules: ['safety'],
    });
  });

  it('makes a partial guess of fixed fields when there is no other', () => {
    expect(settle([safety], NO_GUESS)).toEqual({
      status: 'needs_review',
      decision: {
        fields: { priority: 'high' },
        reason: 'No case is similar. Gas is serious.',
        confidence: 0,
        decided_by: 'rule',
        evidence: [],
        rules: ['safety'],
      },
    });
  });

  it('can send an event without a decision to review', () => {
    expect(settle([{ name: 'look', when: 'true', review: true }], { status: 'stored', decision: null })).toEqual({
      status: 'needs_review',
      decision: null,
      note: 'Rule "look" asks for review.',
    });
  });

  it('never overrules a person', () => {
    const draft: DecisionResult = { status: 'decided', decision: { ...GUESS, decided_by: 'human' } };
    expect(settle([safety], draft)).toEqual(draft);
  });

  it.each([{ drop: true }, { decide: { team: 'A' } }, { override: { team: 'A' } }, { review: true }])(
    'forces review when a rule with %j fails',
    (effect) => {
      expect(settle([{ name: 'big', when: BROKEN, ...effect }])).toMatchObject({
        status: 'needs_review',
        decision: { fields: GUESS.fields, reason: expect.stringContaining('Rule "big" could not be checked') },
      });
    },
  );

  it("forces review when an action's condition fails", () => {
    expect(settle([], DECIDED, [{ name: 'tell', when: BROKEN, slack: { channel: '#a' } }])).toMatchObject({
      status: 'needs_review',
      decision: { reason: expect.stringContaining('Action "tell" could not be checked') },
    });
  });
});
