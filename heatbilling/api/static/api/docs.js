const docs = document.getElementById("docs");
// Without `validatorUrl: null`, the page would ask an outside service to check the schema.
SwaggerUIBundle({ url: docs.dataset.schema, domNode: docs, validatorUrl: null, deepLinking: true });
