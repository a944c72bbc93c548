# Sends each client the news of its own subject, and everything else to the operators.
# docs/operate/monitoring.md says how to connect it.
route:
  receiver: operators
  routes:
    - matchers: [kind="opinion"]
      receiver: analysts
      group_by: [subject]
      # A notice stays until the next window closes, and is news only once.
      repeat_interval: 4d
      routes:
        - matchers: [subject="prop37"]
          receiver: prop37-campaign

receivers:
  - name: operators
    webhook_configs:
      - url: https://pager.example/trisent
  - name: analysts
    webhook_configs:
      - url: https://chat.example/hooks/analysts
        send_resolved: false
  - name: prop37-campaign
    slack_configs:
      - api_url_file: /run/secrets/prop37-slack
        channel: "#prop37"
        title: "{{ .CommonAnnotations.summary }}"
        send_resolved: false
