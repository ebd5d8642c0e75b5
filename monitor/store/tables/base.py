"""What all tables share."""

from typing import Any

from sqlalchemy import Column, Double, MetaData

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "pk": "pk_%(table_name)s",
    }
)


def typed(type_: Any, names: str) -> dict[str, Any]:
    return dict.fromkeys(names.split(), type_)


def numbers(*names: str) -> list[Column]:
    return [Column(name, Double) for name in names]
