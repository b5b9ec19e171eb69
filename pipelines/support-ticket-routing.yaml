# yaml-language-server: $schema=./pipeline.schema.json
name: support-ticket-routing
description: Sorts a software product's support messages and routes each to a team.

# There is no id field, so an event is known by its Idempotency-Key header or else by a hash of its payload.
text: text
payload:
  text: { type: string, required: true }
  customer_id: { type: string }
  channel: { type: string }
  customer_tier: { type: string } # any tier is accepted; only premium changes the outcome
metadata: [customer_id, channel, customer_tier]

sample:
  text: I reset my password but I still cannot log in to my account.
  customer_id: C-1042
  channel: email
  customer_tier: premium

decision:
  instructions: |
    Sort each message by what the customer needs. Give category, priority and routing_target as follows.
    - The service is down: technical, high, On-call Engineering.
    - Something in the product misbehaves: technical, medium, Technical Support.
    - Cannot sign in: account, medium, Account Support.
    - A wrong charge or a missing refund: billing, high, Billing Team.
    - A question on invoices, prices or ways to pay: billing, low, Billing Team.
    - Wants to leave: cancellation, medium, Customer Success.
    - Asks how to do something: how_to, low, Technical Support.
    - Suggests a feature: feature_request, low, Product Team.
    - Praise: feedback, low, Customer Success.
    Sentiment is negative when something has gone wrong for the customer, positive for praise, and otherwise neutral.
    Leave the customer's tier out of it: a rule raises the priority afterwards.
  fields:
    category: [technical, account, billing, cancellation, how_to, feature_request, feedback]
    priority: [low, medium, high]
    sentiment: [negative, neutral, positive]
    routing_target:
      - On-call Engineering
      - Technical Support
      - Account Support
      - Billing Team
      - Customer Success
      - Product Team
  target_accuracy: 0.85
  per_field: true # an easy field need not wait for a hard one
  spot_check: auto # a person checks a few decisions, which measures accuracy and finds drift

rules:
  - name: premium-medium-to-high
    when: payload.customer_tier.equalsIgnoreCase('premium') && decision.priority == 'medium'
    override: { priority: high }
    reason: A premium customer raises the priority from medium to high.

# The agent sees this customer's latest messages.
memory: { key: customer_id, window: 5 }

# The examples are made up and model-labelled. Replace them with your own.
examples: support-ticket-routing.examples.csv

sheet:
  tab: Support
  columns: [id, status, customer_id, channel, category, priority, sentiment, routing_target, reason, decided_by, time]
