# Google's Bigtable emulator, which keeps its data in memory.
FROM golang:1 AS tools
RUN CGO_ENABLED=0 GOBIN=/tools go install cloud.google.com/go/bigtable/cmd/emulator@v1.58.0

FROM alpine:3
COPY --from=tools /tools/emulator /usr/local/bin/
USER nobody
ENTRYPOINT ["emulator", "-host", "0.0.0.0"]
CMD ["-port", "8086"]
