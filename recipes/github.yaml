# yaml-language-server: $schema=./pipeline.schema.json
name: github
description: Gives each new GitHub issue a team's label, and learns from the label that it is closed with.

signature: { scheme: github, secret_env: GITHUB_WEBHOOK_SECRET }
map:
  team_labels: payload.issue.labels.map(l, l.name).filter(name, name.startsWith('team:'))
  # Absent unless there is exactly one, since an issue with two does not say which team solved it.
  team_label: payload.team_labels.filter(name, size(payload.team_labels) == 1)[0]
id: issue.number # unique within one repository
version: issue.updated_at
text: [issue.title, issue.body]

decision:
  instructions: Send each issue to the team that can resolve it.
  fields:
    team: [Billing, Returns, Technical] # Edit: your teams
  target_accuracy: 0.95
  per_field: true # a field that you add will not hold back the team
  spot_check: auto

lookup:
  # Edit: each team's label, which must start with "team:"
  team: { Billing: 'team: billing', Returns: 'team: returns', Technical: 'team: technical' }

rules:
  - name: not-an-issue # the ping, and comments on pull requests
    when: '!has(payload.issue) || has(payload.issue.pull_request)'
    drop: true
  - name: gone
    when: payload.action in ['deleted', 'transferred'] && !has(payload.comment)
    drop: true

feedback:
  when: payload.issue.state == 'closed' && has(payload.team_label)
  fields: { team: team_label }

actions:
  - name: label
    when: "'team' in decided"
    http:
      method: POST
      # Edit: the host, api.github.com
      url: https://github.example.com/repos/${payload.repository.owner.login}/${payload.repository.name}/issues/${id}/labels
      token_env: GITHUB_ISSUES_TOKEN
      headers: { Accept: application/vnd.github+json }
      # An issue that has a team's label keeps it. A POST removes none that a person sets after this look.
      only_if: "!current.exists(label, label.name.startsWith('team:'))"
      body: { labels: ['${lookup.team}'] }

sample:
  action: opened
  repository: { name: shop, owner: { login: example } }
  issue: { number: 17, title: Charged twice, body: My card was charged twice for one order., state: open, labels: [] }
