# yaml-language-server: $schema=./pipeline.schema.json
name: zendesk
description: Gives each new Zendesk ticket a group, and learns from the group that solves it.

signature: { scheme: zendesk, secret_env: ZENDESK_WEBHOOK_SECRET }
id: detail.id
version: time # finer than detail.updated_at, which counts whole seconds
text: [detail.subject, detail.description]
headings: { team: group.name } # in the JSON export

decision:
  instructions: Send each ticket to the group that can solve it.
  fields:
    team: [Billing, Returns, Technical] # Edit: your groups' names
  target_accuracy: 0.95
  per_field: true # a field that you add will not hold back the team
  spot_check: auto

lookup:
  team: { Billing: 1001, Returns: 1002, Technical: 1003 } # Edit: each group's id

rules:
  - name: not-a-ticket
    when: '!has(payload.detail) || !has(payload.detail.description)'
    drop: true
  - name: automatic-reply
    when: payload.detail.subject.matches(r'(?i)^(automatic reply|auto-?reply|out of office)\b')
    drop: true

feedback:
  when: payload.detail.status in ['SOLVED', 'CLOSED']
  fields: { team: detail.group_id }

actions:
  - name: assign
    when: "'team' in decided"
    http:
      method: PUT
      url: https://zendesk.example.com/api/v2/tickets/${id} # Edit: the host, SUBDOMAIN.zendesk.com
      oauth:
        token_url: https://zendesk.example.com/oauth/tokens # Edit: the same host
        client_id: precedent # the identifier of the OAuth client
        scope: read tickets:write
      token_env: ZENDESK_CLIENT_SECRET
      # A ticket that has a group stays there. Zendesk refuses the update if the ticket changes after this look.
      only_if: '!has(current.ticket.group_id)'
      body:
        ticket:
          group_id: ${lookup.team}
          safe_update: true
          updated_stamp: ${current.ticket.updated_at}

sample:
  type: zen:event-type:ticket.created
  time: '2026-03-02T09:30:00.250Z'
  detail: { id: '35436', subject: Charged twice, description: My card was charged twice for one order., status: NEW }
