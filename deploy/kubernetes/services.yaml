# One site's services. A worker's shard is its pod's ordinal, so `replicas` and the N of
# `--shard` change together: see "Changing the number of shards" in docs/operations.md.
# It needs the ConfigMap `site`, the Secret `windfuse`, and the image where the cluster can pull it.
apiVersion: v1
kind: List
items:
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: glider}
    spec: &set
      serviceName: glider
      replicas: 4
      podManagementPolicy: Parallel
      selector: {matchLabels: {app: glider}}
      volumeClaimTemplates:
        - metadata: {name: data}
          spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 5Gi}}}
      template:
        metadata: {labels: {app: glider}}
        spec: &pod
          automountServiceAccountToken: false
          enableServiceLinks: false
          terminationGracePeriodSeconds: 10
          securityContext: {runAsNonRoot: true, runAsUser: 1883, fsGroup: 1883}
          volumes: [{name: site, configMap: {name: site}}]
          containers:
            - &container
              name: windfuse
              image: windfuse:0.1.0
              args: [serve, glider, --shard, $(ORDINAL)/4]
              env:
                - name: ORDINAL
                  valueFrom: {fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}}
                - {name: WINDFUSE_BROKER, value: "mqtt://broker:1883"}
                - {name: WINDFUSE_SITE, value: /windfuse/site/site.toml}
                - {name: WINDFUSE_DATA, value: /windfuse/data}
                - {name: WINDFUSE_LOG_JSON, value: "true"}
                - {name: WINDFUSE_USERNAME, value: windfuse}
                - {name: WINDFUSE_PASSWORD, valueFrom: {secretKeyRef: {name: windfuse, key: password}}}
              resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 1Gi}}
              securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
              volumeMounts:
                - {name: site, mountPath: /windfuse/site, readOnly: true}
                - {name: data, mountPath: /windfuse/data}
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: radar}
    spec:
      <<: *set
      serviceName: radar
      replicas: 2
      selector: {matchLabels: {app: radar}}
      template:
        metadata: {labels: {app: radar}}
        spec: {<<: *pod, containers: [{<<: *container, args: [serve, radar, --shard, $(ORDINAL)/2]}]}
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: rotor}
    spec:
      <<: *set
      serviceName: rotor
      replicas: 2
      selector: {matchLabels: {app: rotor}}
      template:
        metadata: {labels: {app: rotor}}
        spec: {<<: *pod, containers: [{<<: *container, args: [serve, rotor, --shard, $(ORDINAL)/2]}]}
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: pibal}
    spec:
      <<: *set
      serviceName: pibal
      replicas: 1
      selector: {matchLabels: {app: pibal}}
      template:
        metadata: {labels: {app: pibal}}
        spec: {<<: *pod, containers: [{<<: *container, args: [serve, pibal, --shard, $(ORDINAL)/1]}]}
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: sonde}
    spec:
      <<: *set
      serviceName: sonde
      replicas: 1
      selector: {matchLabels: {app: sonde}}
      template:
        metadata: {labels: {app: sonde}}
        spec: {<<: *pod, containers: [{<<: *container, args: [serve, sonde, --shard, $(ORDINAL)/1]}]}
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: compressor}
    spec:
      <<: *set
      serviceName: compressor
      replicas: 1
      selector: {matchLabels: {app: compressor}}
      template:
        metadata: {labels: {app: compressor}}
        spec: {<<: *pod, containers: [{<<: *container, args: [serve, compressor, --shard, $(ORDINAL)/1]}]}
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: decoder}
    spec:
      <<: *set
      serviceName: decoder
      replicas: 1
      selector: {matchLabels: {app: decoder}}
      template:
        metadata: {labels: {app: decoder}}
        spec: {<<: *pod, containers: [{<<: *container, args: [serve, decoder, --shard, $(ORDINAL)/1]}]}
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: fusion}
    spec:
      <<: *set
      serviceName: fusion
      replicas: 1
      selector: {matchLabels: {app: fusion}}
      template:
        metadata: {labels: {app: fusion}}
        spec: {<<: *pod, containers: [{<<: *container, args: [serve, fusion]}]}
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: airfield}
    spec:
      <<: *set
      serviceName: airfield
      replicas: 1
      selector: {matchLabels: {app: airfield}}
      template:
        metadata: {labels: {app: airfield}}
        spec: {<<: *pod, containers: [{<<: *container, args: [serve, airfield]}]}
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: history}
    spec:
      <<: *set
      serviceName: history
      replicas: 1
      selector: {matchLabels: {app: history}}
      template:
        metadata: {labels: {app: history}}
        spec: {<<: *pod, containers: [{<<: *container, args: [serve, history]}]}
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: {name: dashboard}
    spec:
      <<: *set
      serviceName: dashboard
      replicas: 1
      selector: {matchLabels: {app: dashboard}}
      template:
        metadata: {labels: {app: dashboard}}
        spec: {<<: *pod, containers: [{<<: *container, args: [serve, dashboard, --host, 0.0.0.0]}]}
  - apiVersion: v1
    kind: Service
    metadata: {name: page}
    spec:
      selector: {app: dashboard}
      ports: [{name: http, port: 8080}]
