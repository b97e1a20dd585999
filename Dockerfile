FROM python:3.13-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY migrations migrations
COPY app app
RUN python -m venv /opt/termcurve \
    && /opt/termcurve/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.13-slim
RUN useradd --uid 10001 --create-home termcurve && install -d -o termcurve -m 700 /data
COPY --from=build /opt/termcurve /opt/termcurve
ENV PATH=/opt/termcurve/bin:$PATH TERMCURVE_HOST=0.0.0.0 TERMCURVE_DATA_DIR=/data
USER 10001
WORKDIR /home/termcurve
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz', timeout=4)"]
ENTRYPOINT ["termcurve"]
CMD ["serve"]
