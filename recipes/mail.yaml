# yaml-language-server: $schema=./pipeline.schema.json
name: mail
description: Takes inbound mail from Postmark, and forwards each to the mailbox of the team that can answer it.

# Postmark signs nothing. It sends the ingest token as the password in the webhook's URL.
success_status: 200
map:
  body: "payload.TextBody.trim() != '' ? payload.TextBody : payload.HtmlBody"
id: MessageID
text: [Subject, body]

decision:
  instructions: Send each mail to the team that can answer it.
  fields:
    team: [Billing, Returns, Technical] # Edit: your teams
  target_accuracy: 0.95
  per_field: true # a field that you add will not hold back the team
  spot_check: auto

lookup:
  # Edit: each team's mailbox
  team: { Billing: billing@example.com, Returns: returns@example.com, Technical: technical@example.com }

rules:
  - name: automatic-reply
    when: >-
      payload.Headers.exists(h,
      h.Name.equalsIgnoreCase('Auto-Submitted') && !h.Value.equalsIgnoreCase('no') ||
      h.Name.equalsIgnoreCase('Precedence') && h.Value.equalsIgnoreCase('auto_reply'))
    drop: true
  - name: our-own-forward # a team's mailbox may send it back here
    when: payload.Headers.exists(h, h.Name.equalsIgnoreCase('X-Precedent-Forwarded'))
    drop: true

actions:
  - name: forward
    when: "'team' in decided"
    on: once # a mail cannot be taken back
    http:
      method: POST
      url: https://postmark.example.com/email # Edit: the host, api.postmarkapp.com
      token_env: POSTMARK_SERVER_TOKEN
      headers: { Accept: application/json, X-Postmark-Server-Token: '${token}' }
      body:
        From: router@example.com # Edit: a sender that Postmark has confirmed
        To: ${lookup.team}
        ReplyTo: "${payload.ReplyTo != '' ? payload.ReplyTo : payload.From}"
        Subject: ${payload.Subject}
        TextBody: ${payload.TextBody}
        HtmlBody: ${payload.HtmlBody}
        Headers: [{ Name: X-Precedent-Forwarded, Value: '${id}' }]
        Attachments: "${payload.Attachments.map(a, {'Name': a.Name, 'ContentType': a.ContentType, 'Content': a.Content})}"

sample:
  MessageID: 73e6d360-66eb-11e1-8e72-a8904824019b
  From: customer@example.org
  ReplyTo: ''
  Subject: Charged twice
  TextBody: My card was charged twice for one order.
  HtmlBody: ''
  Headers: []
  Attachments: []
