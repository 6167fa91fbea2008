FROM python:3.11-slim-bookworm AS build
COPY . /source
# The pinned versions are those that the tests ran with.
RUN python -m venv /opt/heatbilling \
 && /opt/heatbilling/bin/pip install --no-cache-dir --constraint /source/requirements-dev.txt /source

FROM python:3.11-slim-bookworm
RUN useradd --uid 1000 --create-home heatbilling \
 && install --directory --owner heatbilling --group heatbilling --mode 700 /data
COPY --from=build /opt/heatbilling /opt/heatbilling
ENV PATH=/opt/heatbilling/bin:$PATH HEATBILLING_HOME=/data PYTHONUNBUFFERED=1
USER heatbilling
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["heatbilling", "serve", "--host", "0.0.0.0", "--port", "8000"]
