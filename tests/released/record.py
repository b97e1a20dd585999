"""Records a release's public names: python record.py > NAME.json, with that release installed."""

import ast
import inspect
import json
from importlib import import_module
from pathlib import Path

import app
from app.api import openapi, server


def parameters(function):
    return list(inspect.signature(function).parameters)


def shape(thing):
    """A function's parameters, or a class's public members and its constructor's parameters."""
    if inspect.isfunction(thing):
        return {"()": parameters(thing)}
    if not inspect.isclass(thing) or not thing.__module__.startswith(("app.", "termcurve.")):
        return {}
    if hasattr(thing, "model_fields"):
        members = dict.fromkeys(thing.model_fields)
    else:
        built = issubclass(thing, tuple) or inspect.isfunction(thing.__init__)
        members = {"()": parameters(thing)} if built else {}
    own = {
        name: member for name, member in vars(thing).items() if not name.startswith(("_", "model_"))
    }
    return members | {n: parameters(m) if inspect.isfunction(m) else None for n, m in own.items()}


def defined_in(file):
    for node in ast.parse(file.read_text()).body:
        targets = getattr(node, "targets", [getattr(node, "target", ast.Pass())])
        names = [n.id for target in targets for n in ast.walk(target) if isinstance(n, ast.Name)]
        yield from (name for name in [getattr(node, "name", "_"), *names] if name[0] != "_")


def components():
    api = server.FastAPI()
    for module in vars(server).values():
        if hasattr(module, "router"):
            api.include_router(module.router)
    return sorted(openapi.document(api)["components"]["schemas"])


def main():
    root, modules = Path(app.__file__).parent, {}
    for file in sorted(root.rglob("*.py")):
        path = ".".join(file.relative_to(root.parent).with_suffix("").parts)
        module = import_module(path.removeprefix("app.sdk.").removesuffix(".__init__"))
        modules[module.__name__] = {n: shape(getattr(module, n)) for n in defined_in(file)}
    lines = (f"{json.dumps(name)}: {json.dumps(names)}" for name, names in modules.items())
    print(f'{{"components": {json.dumps(components())},\n"modules": {{', ",\n".join(lines), "}}")


if __name__ == "__main__":
    main()
