# Builds an index in 8 shards, a pod for each. First declare it:
#   tallgraph index create <graph> --vertex person --property age --kind range --no-populate
# A pod that is started again resumes its shard. Keep `completions` equal to the shard count.
apiVersion: batch/v1
kind: Job
metadata:
  name: tallgraph-populate-index
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  backoffLimit: 24
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: populate
          image: tallgraph
          imagePullPolicy: IfNotPresent
          env:
            - name: GRAPH
              value: hbase://zookeeper:2181/social
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          args: [index, populate, $(GRAPH), --vertex, person, --property, age, --kind, range, --shard, $(SHARD)/8]
          resources:
            requests:
              cpu: "1"
              memory: 512Mi
