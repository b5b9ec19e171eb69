# yaml-language-server: $schema=./pipeline.schema.json
name: jira
description: Gives each new Jira Cloud issue a component, and learns from the component that it is done under.

signature:
  scheme: hmac
  header: X-Hub-Signature
  prefix: sha256=
  id_header: X-Atlassian-Webhook-Identifier
  secret_env: JIRA_WEBHOOK_SECRET
map:
  # Absent unless there is exactly one, since an issue with two does not say which team solved it.
  component_id: payload.issue.fields.components.filter(c, size(payload.issue.fields.components) == 1)[0].id
id: issue.key
version: issue.fields.updated
text: [issue.fields.summary, issue.fields.description]
headings: { issue.key: Issue key, team: Components } # in the CSV export

decision:
  instructions: Give each issue the component whose team can resolve it.
  fields:
    team: [Billing, Returns, Technical] # Edit: your components' names
  target_accuracy: 0.95
  per_field: true # a field that you add will not hold back the team
  spot_check: auto

lookup:
  team: { Billing: '1001', Returns: '1002', Technical: '1003' } # Edit: each component's id, in quotes

rules:
  - name: not-an-issue-change
    when: "!(payload.webhookEvent in ['jira:issue_created', 'jira:issue_updated'])"
    drop: true

feedback:
  when: payload.issue.fields.status.statusCategory.key == 'done' && has(payload.component_id)
  fields: { team: component_id }

actions:
  - name: assign
    when: "'team' in decided"
    http:
      method: PUT
      url: https://jira.example.com/rest/api/3/issue/${id} # Edit: the host, SITE.atlassian.net
      basic: agent@example.com:${token} # Edit: the address of the account that Precedent acts as
      token_env: JIRA_API_TOKEN
      # An issue that has a component keeps it. `add` removes none that a person sets after this look.
      only_if: size(current.fields.components) == 0
      body: { update: { components: [{ add: { id: '${lookup.team}' } }] } }

sample:
  webhookEvent: jira:issue_created
  issue:
    key: HELP-17
    fields: { summary: Charged twice, description: My card was charged twice for one order., components: [] }
