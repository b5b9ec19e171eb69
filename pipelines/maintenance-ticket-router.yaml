# yaml-language-server: $schema=./pipeline.schema.json
name: maintenance-ticket-router
description: Routes building maintenance reports to a team, with a priority and a standard action.
aliases: [maintenance_ticket_router]

id: id
text: description
payload:
  id: { type: string }
  description: { type: string, required: true }
  reported_by: { type: string }
metadata: [reported_by]

sample:
  id: MT-2001
  description: Water is leaking from the pipe under the sink in the second floor kitchen.
  reported_by: front-desk

decision:
  instructions: |
    Route each report by the kind of problem.
    - Danger to people: Safety, urgent, Clear the area and call the emergency line.
    - Leaking or flooding water: Plumbing, high, Shut off the water and repair the leak.
    - A blocked drain or toilet: Plumbing, medium, Clear the blockage.
    - Lost power, or a faulty socket or wire: Electrical, high, Isolate the circuit and send an electrician.
    - A failed light: Electrical, low, Replace the lamp or fitting.
    - Heating, cooling, ventilation or hot water: HVAC, medium, Send a heating and cooling engineer.
    - A door, lock or window: Building, medium, Secure and repair the door or window.
    - Worn walls, floors or furniture: Building, low, Add to the next repair round.
    - A broken appliance: Appliances, medium, Book an appliance repair.
    - Pests: Pest Control, medium, Book a pest control visit.
  fields:
    team: [Safety, Plumbing, Electrical, HVAC, Building, Appliances, Pest Control]
    priority: [low, medium, high, urgent]
    actions:
      - Clear the area and call the emergency line
      - Inspect the fire equipment today
      - Shut off the water and repair the leak
      - Clear the blockage
      - Isolate the circuit and send an electrician
      - Replace the lamp or fitting
      - Send a heating and cooling engineer
      - Secure and repair the door or window
      - Add to the next repair round
      - Book an appliance repair
      - Book a pest control visit
  target_accuracy: 0.9
  per_field: true # an easy field need not wait for a hard one
  spot_check: auto # a person checks a few decisions, which measures accuracy and finds drift

# These fix every field, so neither precedent nor the agent is asked. They match whole words ("gasket" and
# "fireplace" pass) and err towards alarm: "no smell of gas" is urgent too.
rules:
  - name: gas-or-fire
    when: >-
      text.mentions(['gas', 'gases', 'gasleak', 'propane', 'carbon monoxide', 'CO alarm', 'rotten egg', 'rotten eggs',
        'fires', 'flame', 'flames', 'blaze', 'ablaze', 'burning', 'smouldering', 'smoldering', 'explosion'])
      || text.matches(r'(?i)\bfire\b(?![ -](door|exit|escape|extinguisher|blanket|hose|drill)s?\b)')
      || text.matches(r'(?i)\bsmok(e|y|ing)\b(?![ -](alarm|detector|area|shelter)s?\b)')
    decide: { team: Safety, priority: urgent, actions: Clear the area and call the emergency line }
    reason: Gas or fire is always urgent.
  - name: fire-equipment
    when: text.mentions(['fire', 'smoke alarm', 'smoke alarms', 'smoke detector', 'smoke detectors'])
    decide: { team: Safety, priority: urgent, actions: Inspect the fire equipment today }
    reason: A report on fire equipment is always urgent.

# The agent sees the latest reports from the same person or desk.
memory: { key: reported_by, window: 5 }

# The examples are made up and model-labelled. Replace them with your own.
examples: maintenance-ticket-router.examples.csv

sheet:
  tab: Maintenance
  columns: [id, status, team, priority, actions, reported_by, reason, decided_by, time]

# To announce urgent reports on Slack, set SLACK_BOT_TOKEN and add:
# actions:
#   - name: urgent-to-slack
#     when: decision.priority == 'urgent'
#     slack: { channel: '#facilities' }
