# From the repository's root: docker build -f deploy/Dockerfile -t subasta .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY activities activities
COPY audit audit
COPY cli cli
COPY events events
COPY messages messages
COPY rehearsal rehearsal
COPY rules rules
COPY sheets sheets
COPY web web
COPY worker worker
COPY workflows workflows
RUN python -m venv /opt/subasta && /opt/subasta/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --home-dir /var/lib/subasta subasta \
    && install -d -m 700 -o subasta -g subasta /var/lib/subasta /var/backups/subasta
COPY --from=build /opt/subasta /opt/subasta
ENV PATH=/opt/subasta/bin:$PATH SUBASTA_DATA_DIR=/var/lib/subasta PYTHONUNBUFFERED=1
USER subasta
WORKDIR /var/lib/subasta
VOLUME /var/lib/subasta
EXPOSE 8000
ENTRYPOINT ["subasta"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
