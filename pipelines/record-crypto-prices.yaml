# yaml-language-server: $schema=./pipeline.schema.json
name: record-crypto-prices
description: Records prices and judges each against its symbol's recent ones.

id: request_id # optional: without it, an event is known by a hash of its payload
text: [symbol, source, notes] # for search only; text has no part in the verdict
time: timestamp # "recent" goes by this, not by the order of arrival
payload:
  symbol: { type: string, required: true }
  price: { type: number, required: true, min: 1e-18 } # positive: min is inclusive, and no token divides further
  timestamp: { type: time, required: true }
  request_id: { type: string }
  source: { type: string }
  notes: { type: string }
metadata: [symbol, source]

sample:
  symbol: BTC
  price: 64250.5
  timestamp: '2026-01-15T09:30:00Z'
  request_id: PR-3001
  source: exchange-feed

# Each symbol is a series of its own.
memory: { key: symbol }

decision:
  fields:
    verdict: [approved, rejected, needs_review]
  agent: false
  series:
    value: price
    field: verdict
    window: 50 # earlier prices compared
    min_history: 5 # with fewer, a price goes to review
    tolerance: 0.02 # a move of up to 2% is always approved
    review_above: 6 # robust deviations
    reject_above: 15
    confirm_after: 3 # this many agreeing prices in a row are the new normal

sheet:
  tab: Prices
  columns: [id, symbol, price, timestamp, source, status, verdict, reason]
