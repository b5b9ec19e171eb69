# yaml-language-server: $schema=./pipeline.schema.json
name: freshdesk
description: Gives each new Freshdesk ticket a group, and learns from the group that resolves it.

# Freshdesk signs nothing, so the automation rules send this header.
signature: { scheme: secret, header: X-Webhook-Secret, secret_env: FRESHDESK_WEBHOOK_SECRET }
success_status: 200
id: freshdesk_webhook.ticket_id
text: [freshdesk_webhook.ticket_subject, freshdesk_webhook.ticket_description]
headings: # in the CSV export
  freshdesk_webhook.ticket_id: Ticket ID
  freshdesk_webhook.ticket_subject: Subject
  freshdesk_webhook.ticket_description: Description
  team: Group

decision:
  instructions: Send each ticket to the group that can resolve it.
  fields:
    team: [Billing, Returns, Technical] # Edit: your groups' names, spelt as in Freshdesk
  target_accuracy: 0.95
  per_field: true # a field that you add will not hold back the team
  spot_check: auto

lookup:
  team: { Billing: 1001, Returns: 1002, Technical: 1003 } # Edit: each group's id

rules:
  - name: automatic-reply
    when: payload.freshdesk_webhook.ticket_subject.matches(r'(?i)^(automatic reply|auto-?reply|out of office)\b')
    drop: true

feedback:
  when: payload.freshdesk_webhook.ticket_status in ['Resolved', 'Closed'] && payload.freshdesk_webhook.ticket_group_name != ''
  fields: { team: freshdesk_webhook.ticket_group_name }

actions:
  - name: assign
    when: "'team' in decided"
    http:
      method: PUT
      url: https://freshdesk.example.com/api/v2/tickets/${id} # Edit: the host, DOMAIN.freshdesk.com
      basic: ${token}:X
      token_env: FRESHDESK_API_KEY
      # A ticket that has a group or an agent stays with them.
      only_if: '!has(current.group_id) && !has(current.responder_id)'
      body: { group_id: '${lookup.team}' }

sample:
  freshdesk_webhook:
    ticket_id: 482
    ticket_subject: Charged twice
    ticket_description: <div>My card was charged twice for one order.</div>
    ticket_status: Open
