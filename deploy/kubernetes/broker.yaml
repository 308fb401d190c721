# A cluster of three EMQX brokers. It needs the Secret `windfuse` of docs/operations.md.
apiVersion: v1
kind: Service
metadata: {name: broker}
spec:
  selector: {app: broker}
  ports: [{name: mqtt, port: 1883}]
---
apiVersion: v1
kind: Service
metadata: {name: broker-nodes}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: broker}
  ports: [{name: cluster, port: 4370}]
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: broker}
spec:
  serviceName: broker-nodes
  replicas: 3
  podManagementPolicy: Parallel
  selector: {matchLabels: {app: broker}}
  template:
    metadata: {labels: {app: broker}}
    spec:
      securityContext: {runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000}
      containers:
        - name: emqx
          image: emqx/emqx:5.8.6
          ports: [{containerPort: 1883}]
          readinessProbe: {tcpSocket: {port: 1883}}
          env:
            - {name: POD, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
            - {name: NAMESPACE, valueFrom: {fieldRef: {fieldPath: metadata.namespace}}}
            - {name: EMQX_NODE__NAME, value: "emqx@$(POD).broker-nodes.$(NAMESPACE).svc.cluster.local"}
            - {name: EMQX_NODE__COOKIE, valueFrom: {secretKeyRef: {name: windfuse, key: cookie}}}
            - {name: EMQX_CLUSTER__DISCOVERY_STRATEGY, value: dns}
            - {name: EMQX_CLUSTER__DNS__RECORD_TYPE, value: srv}
            - {name: EMQX_CLUSTER__DNS__NAME, value: "broker-nodes.$(NAMESPACE).svc.cluster.local"}
            - {name: EMQX_DASHBOARD__LISTENERS__HTTP__BIND, value: "0"}  # off: it has a default password
            - {name: EMQX_MQTT__MAX_PACKET_SIZE, value: 32MB}
            - {name: EMQX_MQTT__MAX_INFLIGHT, value: "1000"}
            - {name: EMQX_AUTHENTICATION__1__MECHANISM, value: password_based}
            - {name: EMQX_AUTHENTICATION__1__BACKEND, value: built_in_database}
            - {name: EMQX_AUTHENTICATION__1__BOOTSTRAP_FILE, value: /secrets/users.csv}
            - {name: EMQX_AUTHENTICATION__1__BOOTSTRAP_TYPE, value: plain}
          volumeMounts: [{name: secrets, mountPath: /secrets, readOnly: true}]
      volumes: [{name: secrets, secret: {secretName: windfuse}}]
