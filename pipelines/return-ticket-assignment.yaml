# yaml-language-server: $schema=./pipeline.schema.json
name: return-ticket-assignment
description: Assigns a shop's return tickets to a team, with a priority.

id: ticket_id
text: [subject, description]
payload:
  ticket_id: { type: string }
  subject: { type: string }
  description: { type: string, required: true }
  customer_id: { type: string }
  customer_tier: { type: string } # any tier is accepted; only gold changes the outcome
metadata: [customer_id, customer_tier]

sample:
  ticket_id: TKT-1001
  description: The screen was cracked on arrival.

decision:
  instructions: |
    Assign each ticket by the kind of problem, whatever its tone.
    - Damaged or not working on arrival: Returns Team, high.
    - Wrong size, colour or item, or a missing part: Returns Team, medium.
    - A change of mind, or a question on how to return something: Returns Team, low.
    - A late or lost delivery: Logistics Team, medium.
    - A refund that is late or short: Billing Team, medium.
    - A double or wrong charge: Billing Team, high.
    - A fault that appeared after use: Warranty Team, medium.
    Leave the customer's tier out of it: a rule raises the priority afterwards.
  fields:
    assigned_team: [Returns Team, Warranty Team, Logistics Team, Billing Team]
    priority: [low, medium, high]
  target_accuracy: 0.9
  per_field: true # an easy field need not wait for a hard one
  spot_check: auto # a person checks a few decisions, which measures accuracy and finds drift

# A gold customer moves up one step. Each rule sees what those above it did, so medium comes first.
rules:
  - name: gold-medium-to-high
    when: payload.customer_tier.equalsIgnoreCase('gold') && decision.priority == 'medium'
    override: { priority: high }
    reason: A gold customer raises the priority from medium to high.
  - name: gold-low-to-medium
    when: payload.customer_tier.equalsIgnoreCase('gold') && decision.priority == 'low'
    override: { priority: medium }
    reason: A gold customer raises the priority from low to medium.

# The agent sees this customer's latest tickets.
memory: { key: customer_id, window: 5 }

# The examples are made up and model-labelled, and the policy is made up too. Replace both with your own.
examples: return-ticket-assignment.examples.csv
knowledge: returns-policy.md

sheet:
  tab: Log
  columns: [ticket_id, status, assigned_team, priority, reason, confidence, decided_by, time]
