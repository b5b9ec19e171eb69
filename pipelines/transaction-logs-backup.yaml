# yaml-language-server: $schema=./pipeline.schema.json
name: transaction-logs-backup
description: Keeps transaction logs searchable. With no decision, each event settles as stored.

id: transaction_id # a later status for the same transaction is a revision of it
text: [transaction_id, status, details]
payload:
  transaction_id: { type: string, required: true }
  user_id: { type: string, required: true }
  status: { type: string, required: true }
  timestamp: { type: time, required: true }
  # details is left undeclared, so that it may be text or an object.

# Together these answer "failed transactions of this user in the last day" with a search filter.
metadata: [user_id, status]
time: timestamp

sample:
  transaction_id: TX-4001
  user_id: U-204
  status: failed
  timestamp: '2026-01-15T09:30:00Z'
  details: Card payment of 49.90 EUR declined by the issuer with code 51, insufficient funds.

sheet:
  tab: Transactions
  columns: [transaction_id, user_id, payload.status, timestamp, details] # status alone would be the event's
