package harness

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
)

const apiPrefix = "/api/auth/"

// Description returns api/openapi.yaml, loaded and checked once.
var Description = sync.OnceValues(func() (*openapi3.T, error) {
	doc, err := openapi3.NewLoader().LoadFromFile(Path("api", "openapi.yaml"))
	if err != nil {
		return nil, err
	}
	return doc, doc.Validate(context.Background())
})

// checkAnswer holds an API answer to its description. No input may cause a 500, so that is a fault too.
func checkAnswer(request *http.Request, answer *Response) error {
	if answer.Status == http.StatusInternalServerError {
		return errors.New("an internal error is never a right answer")
	}
	if !strings.HasPrefix(request.URL.Path, apiPrefix) || request.Method == http.MethodOptions || request.Method == http.MethodHead {
		return nil
	}
	doc, err := Description()
	if err != nil {
		return err
	}
	if answer.Has("error") && answer.Str("error") != answer.Str("message") {
		return errors.New("error and message differ")
	}
	route := findRoute(doc, request)
	if route == nil {
		if answer.Status < http.StatusBadRequest {
			return errors.New("the route is not described")
		}
		return doc.Components.Schemas["Error"].Value.VisitJSON(answer.raw)
	}
	options := &openapi3filter.Options{
		IncludeResponseStatus: true,
		ExcludeResponseBody:   answer.Status < http.StatusBadRequest && !isJSON(answer) && describes(route, answer),
	}
	options.WithCustomSchemaErrorFunc(func(err *openapi3.SchemaError) string {
		return fmt.Sprintf("at /%s: %s (%v)", strings.Join(err.JSONPointer(), "/"), err.Reason, err.Origin)
	})
	input := &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, Route: route},
		Status:                 answer.Status, Header: answer.Header, Options: options,
	}
	return openapi3filter.ValidateResponse(request.Context(), input.SetBodyBytes(answer.Body))
}

func isJSON(answer *Response) bool {
	return strings.HasPrefix(answer.Header.Get("Content-Type"), "application/json")
}

// describes reports whether the route lists the answer's content type for its status.
func describes(route *routers.Route, answer *Response) bool {
	described := route.Operation.Responses.Status(answer.Status)
	return described != nil && described.Value.Content.Get(answer.Header.Get("Content-Type")) != nil
}

func findRoute(doc *openapi3.T, request *http.Request) *routers.Route {
	for _, template := range doc.Paths.InMatchingOrder() {
		item := doc.Paths.Value(template)
		if operation := item.Operations()[request.Method]; operation != nil && fits(template, request.URL.Path) {
			return &routers.Route{Spec: doc, Path: template, PathItem: item, Method: request.Method, Operation: operation}
		}
	}
	return nil
}

func fits(template, path string) bool {
	want, got := strings.Split(template, "/"), strings.Split(path, "/")
	if len(want) != len(got) {
		return false
	}
	for i := range want {
		if want[i] != got[i] && !strings.HasPrefix(want[i], "{") {
			return false
		}
	}
	return true
}
